import { Files, Folder } from "lucide-react";
import { type ReactNode, use, useState } from "react";
import { undo } from "~/api/edits";
import { counted } from "~/api/words";
import { commands, type Preview } from "~/bindings";
import { Button } from "~/components/Button";
import { Dialog } from "~/components/Dialog";
import { Radios } from "~/components/inputs";
import { Note, Problem, Working } from "~/components/Notice";
import { showDialog } from "~/state/dialogs";
import { OutlineContext } from "~/state/outline";
import { complain, toast } from "~/state/toasts";
import { switching } from "../shell/actions";

/** Opens a workspace that was dropped or named at the start, or shows the preview of anything else. */
export function takeIn(offered: () => Promise<Preview | null>): Promise<void> {
  return switching(offered).then((preview) => {
    if (preview) showDialog(<ImportPreview preview={preview} />);
  }, complain);
}

export function ImportDialog(): ReactNode {
  const [state, setState] = useState<{ isReading?: boolean; error?: unknown }>({});
  const choose = (isFolder: boolean): void => {
    setState({ isReading: true });
    commands.chooseImport(isFolder).then(
      (preview) => (preview ? showDialog(<ImportPreview preview={preview} />) : setState({})),
      (error: unknown) => setState({ error }),
    );
  };
  return (
    <Dialog title="Import">
      <p>
        Choose a Sightline policy, or Konecty metadata with its roles, groups, users and records. You will see what
        changes before anything does.
      </p>
      <div className="line">
        <Button icon={Files} onPress={() => choose(false)}>
          Choose files
        </Button>
        <Button icon={Folder} onPress={() => choose(true)}>
          Choose a folder
        </Button>
      </div>
      {state.isReading && <Working>Reading…</Working>}
      <Problem error={state.error} />
    </Dialog>
  );
}

function ImportPreview({ preview: { kind, counts, notes, conflict } }: { preview: Preview }): ReactNode {
  const outline = use(OutlineContext);
  const [into, setInto] = useState(outline && !conflict ? "open" : "new");
  const run = async (): Promise<void> => {
    await switching(() => commands.applyImport(into === "new"));
    toast(`Imported ${kind}.`, into === "open" ? { label: "Undo", run: undo } : undefined);
  };
  const places = [
    {
      value: "open",
      label: `Into ${outline?.name}`,
      detail: "What has the same name is replaced. The whole import is one undo.",
    },
    { value: "new", label: "As a new workspace" },
  ];
  return (
    <Dialog title={`Import ${kind}`} isWide submit={{ label: "Import", run }}>
      {outline && !conflict && <Radios label="Where to import" value={into} options={places} onChange={setInto} />}
      {outline && conflict && (
        <Note tone="conditional">
          It does not fit into {outline.name}, so it will open as a new workspace. {conflict}
        </Note>
      )}
      <ul className="plain-list" aria-label="What changes">
        {counts.length === 0 && <li>Nothing would change.</li>}
        {counts.map(({ what, added, changed }) => (
          <li key={what}>
            <strong>{what}:</strong>{" "}
            {[
              added > 0 && `${added.toLocaleString("en")} added`,
              changed > 0 && `${changed.toLocaleString("en")} changed`,
            ]
              .filter(Boolean)
              .join(", ")}
          </li>
        ))}
      </ul>
      {notes.map(({ heading, notes: messages }) => (
        <details key={heading}>
          <summary>
            {heading} <span className="detail">{counted(messages.length, "note")}</span>
          </summary>
          <ul className="plain-list">
            {messages.map(([message, at]) => (
              <li key={message}>
                {message}
                <span className="help">
                  {at.slice(0, 3).join("; ")}
                  {at.length > 3 && `; and ${at.length - 3} more`}
                </span>
              </li>
            ))}
          </ul>
        </details>
      ))}
    </Dialog>
  );
}
