import { type ReactNode, useState } from "react";
import { commands, type Exported, type Target } from "~/bindings";
import { Dialog } from "~/components/Dialog";
import { type Option, Radios } from "~/components/inputs";
import { showDialog } from "~/state/dialogs";
import { useSimulator } from "~/state/simulator";
import { toast } from "~/state/toasts";
import { Notes } from "./Notes";

const TARGETS: Option<Target>[] = [
  { value: "policy_folder", label: "Policy folder", detail: "One text file a module, for version control." },
  { value: "policy_file", label: "Policy file", detail: "The same in a single file." },
  { value: "xlsx", label: "Access report, as a workbook", detail: "What each person may do, for an audit." },
  { value: "html", label: "Access report, as a web page", detail: "The same in one file that any browser opens." },
  { value: "konecty", label: "Back to Konecty", detail: "Access objects and role maps." },
  { value: "jsharmony", label: "Back to jsHarmony", detail: "Transforms, to put beside your models." },
  {
    value: "postgres_rls",
    label: "PostgreSQL row security",
    detail: "A script that makes the database enforce the policy.",
  },
  { value: "openfga", label: "OpenFGA store", detail: "The entity tree as a model and its tuples." },
];

export function ExportDialog({ initial = "policy_folder" }: { initial?: Target }): ReactNode {
  const [target, setTarget] = useState(initial);
  const now = useSimulator((state) => state.setting.now);
  const run = async (): Promise<boolean> => {
    const exported = await commands.export(target, { site: null, now });
    if (exported?.notes.length) showDialog(<Done {...exported} />);
    else if (exported) toast(`Exported to ${exported.path}`);
    return exported !== null;
  };
  return (
    <Dialog title="Export" submit={{ label: "Export…", run }}>
      <Radios label="What to export" value={target} options={TARGETS} onChange={setTarget} />
    </Dialog>
  );
}

function Done({ path, notes }: Exported): ReactNode {
  return (
    <Dialog title="Exported" isWide>
      <p className="notes">Written to {path}</p>
      <Notes groups={notes} isOpen />
    </Dialog>
  );
}
