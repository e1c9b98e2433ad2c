import { Minus, PenLine, Plus, UserCheck, UserX } from "lucide-react";
import type { ReactNode } from "react";
import type { ImportChange } from "~/bindings";
import { Chip } from "~/components/Chip";
import { capitalise } from "~/words";

const MOST_ROWS = 200;

const SORTS: [string, string, (change: ImportChange) => boolean][] = [
  ["deactivated", "deactivated", ({ active }) => active === false],
  ["activated", "activated", ({ active }) => active === true],
  ["renamed", "renamed", ({ old_id }) => old_id !== null],
  ["loses something", "lose something", ({ loses }) => loses.length > 0],
  ["gains something", "gain something", ({ gains }) => gains.length > 0],
];

/** As in "1 deactivated, 2 lose something". */
export function tally(changes: ImportChange[]): string {
  const parts = SORTS.flatMap(([one, many, holds]) => {
    const count = changes.filter(holds).length;
    return count > 0 ? [`${count.toLocaleString("en")} ${count === 1 ? one : many}`] : [];
  });
  return parts.join(", ");
}

/** What an import does to the users, groups and roles that are already here, the gravest first. */
export function Affected({ changes }: { changes: ImportChange[] }): ReactNode {
  if (changes.length === 0) return null;
  return (
    <section className="import-affected" aria-label="Who is affected">
      <h3>Who is affected</h3>
      <ul>
        {changes.slice(0, MOST_ROWS).map((change) => (
          <Row key={`${change.kind}:${change.id}`} change={change} />
        ))}
      </ul>
      {changes.length > MOST_ROWS && (
        <p className="muted">
          And {(changes.length - MOST_ROWS).toLocaleString("en")} more. The sightline command lists them all with
          --json.
        </p>
      )}
    </section>
  );
}

function Row({ change: { kind, id, name, old_id, active, loses, gains } }: { change: ImportChange }): ReactNode {
  const detail = kind === "user" ? name !== null && name !== id && id : kind;
  return (
    <li>
      <span className="clip">
        {name ?? id} {detail && <span className="detail">{detail}</span>}
      </span>
      <span className="tags">
        {active !== null && (
          <Chip tone={active ? "allow" : "deny"} icon={active ? UserCheck : UserX}>
            {active ? "Activated" : "Deactivated"}
          </Chip>
        )}
        {old_id !== null && (
          <Chip tone="neutral" icon={PenLine}>
            Renamed from {old_id}
          </Chip>
        )}
        {loses.map((what) => (
          <Chip key={what} tone="conditional" icon={Minus} title={capitalise(what)}>
            Loses {what}
          </Chip>
        ))}
        {gains.map((what) => (
          <Chip key={what} tone="allow" icon={Plus} title={capitalise(what)}>
            Gains {what}
          </Chip>
        ))}
      </span>
    </li>
  );
}
