import type { ReactNode } from "react";
import type { NoteGroup } from "~/bindings";
import { counted, quoted } from "~/words";

const MOST_NOTES = 200;
const MOST_PLACES = 3;

/** What an import or an export has to say about itself. */
export function Notes({ groups, isOpen }: { groups: NoteGroup[]; isOpen?: boolean }): ReactNode {
  return groups.map(({ heading, allows_more, notes }) => (
    <details key={heading} open={isOpen || allows_more} className={allows_more ? "allows-more" : undefined}>
      <summary>
        {heading} <span className="detail">{counted(notes.length, "note")}</span>
      </summary>
      {allows_more && <p className="help">Each stays a warning, shown at Publish, until someone accepts it.</p>}
      <ul className="plain-list notes">
        {notes.slice(0, MOST_NOTES).map(([message, places]) => (
          <li key={message}>
            {quoted(message)}
            <span className="help">
              {places.slice(0, MOST_PLACES).join("; ")}
              {places.length > MOST_PLACES && `; and ${places.length - MOST_PLACES} more`}
            </span>
          </li>
        ))}
        {notes.length > MOST_NOTES && (
          <li className="muted">And {notes.length - MOST_NOTES} more. The sightline command lists them all.</li>
        )}
      </ul>
    </details>
  ));
}
