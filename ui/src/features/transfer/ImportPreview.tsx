import "./transfer.css";
import { type ReactNode, use, useRef, useState } from "react";
import { undo } from "~/api/edits";
import { switching } from "~/api/switching";
import { commands, type ImportCounts, type ImportPlan, type Preview } from "~/bindings";
import { Dialog } from "~/components/Dialog";
import { Segments } from "~/components/inputs";
import { Problem } from "~/components/Notice";
import { forDialog } from "~/state/dialogs";
import { OutlineContext } from "~/state/outline";
import { messageOf, toast } from "~/state/toasts";
import { Affected, tally } from "./Affected";
import { Notes } from "./Notes";
import { Questions } from "./Questions";
import { UnderstoodGrid } from "./UnderstoodGrid";

const COUNTED: [Exclude<keyof ImportCounts, "people">, string][] = [
  ["users", "Users"],
  ["groups", "Groups"],
  ["roles", "Roles"],
  ["modules", "Modules"],
  ["default_profiles", "Default profiles"],
  ["acls", "ACLs"],
  ["entities", "Entities"],
  ["records", "Sample records"],
];

export function ImportPreview({ first }: { first: Preview }): ReactNode {
  const outline = use(OutlineContext);
  const [{ plan, files, questions, counts, grids, notes, problem }, setPreview] = useState(first);
  const [waiting, setWaiting] = useState(0);
  // One preview at a time, each building on the last, since Rust keeps the latest for the import.
  const queue = useRef(Promise.resolve(first));
  const change = (changed: (plan: ImportPlan) => ImportPlan): void => {
    setWaiting((count) => count + 1);
    queue.current = queue.current.then(async (last) => {
      const failed = (error: unknown): Preview => ({ ...last, counts: null, problem: messageOf(error) });
      const next = await forDialog(commands.previewImport(changed(last.plan))).catch(failed);
      setPreview(next);
      setWaiting((count) => count - 1);
      return next;
    });
  };
  const answer = (id: string, value: string): void =>
    // The other answers were about another kind of file.
    change((last) => ({ ...last, answers: { ...(id !== "kind" && last.answers), [id]: value } }));
  const what = files.length === 1 ? files[0] : `${files.length} files`;
  const run = async (): Promise<void> => {
    await switching(() => commands.applyImport(plan));
    toast(`Imported ${what}.`, plan.as_new ? undefined : { label: "Undo", run: undo });
  };
  const outcome = (
    <div className="import-outcome" role="status" aria-busy={waiting > 0}>
      {waiting > 0 ? "Reading…" : counts ? <Counts counts={counts} /> : !problem && "Answer the marked questions."}
      {waiting === 0 && <Problem error={problem} />}
    </div>
  );
  return (
    <Dialog
      title={`Import ${what}`}
      isWide
      footer={outcome}
      submit={{ label: "Import", run, isDisabled: !counts || waiting > 0 }}
    >
      {outline && (
        <div className="line">
          <Segments
            label="Where to import"
            value={plan.as_new ? "new" : "open"}
            options={[
              { value: "open", label: `Into ${outline.name || "this workspace"}` },
              { value: "new", label: "As a new workspace" },
            ]}
            onChange={(place) => change(() => ({ as_new: place === "new", answers: {} }))}
          />
          {!plan.as_new && <span className="muted">One undo takes it all back.</span>}
        </div>
      )}
      <Questions questions={questions} onAnswer={answer} />
      {grids.map((grid) => (
        <UnderstoodGrid key={grid.sheet} grid={grid} />
      ))}
      {counts && <Affected changes={counts.people} />}
      <Notes groups={notes} />
    </Dialog>
  );
}

function Counts({ counts }: { counts: ImportCounts }): ReactNode {
  const touched = COUNTED.filter(([key]) => counts[key].added + counts[key].changed > 0);
  const some = (count: number, word: string): string[] => (count > 0 ? [`${count.toLocaleString("en")} ${word}`] : []);
  return (
    <ul aria-label="What changes">
      {touched.length === 0 && <li>Nothing would be added or changed.</li>}
      {touched.map(([key, label]) => (
        <li key={key}>
          <strong>{label}:</strong>{" "}
          {[...some(counts[key].added, "added"), ...some(counts[key].changed, "changed")].join(", ")}
        </li>
      ))}
      {counts.people.length > 0 && (
        <li>
          <strong>Affected:</strong> {tally(counts.people)}
        </li>
      )}
    </ul>
  );
}
