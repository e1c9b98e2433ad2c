import { type ReactNode, useState } from "react";
import { commands, type Target } from "~/bindings";
import { Dialog } from "~/components/Dialog";
import { type Option, Radios } from "~/components/inputs";
import { useSimulator } from "~/state/simulator";
import { toast } from "~/state/toasts";

const TARGETS: Option<Target>[] = [
  { value: "policy_folder", label: "Policy folder", detail: "One text file a module, for version control." },
  { value: "policy_file", label: "Policy file", detail: "The same in a single file." },
  { value: "xlsx", label: "Access report, as a workbook", detail: "What each person may do, for an audit." },
  { value: "html", label: "Access report, as a web page", detail: "The same in one file that any browser opens." },
];

export function ExportDialog({ initial = "policy_folder" }: { initial?: Target }): ReactNode {
  const [target, setTarget] = useState(initial);
  const now = useSimulator((state) => state.setting.now);
  const run = async (): Promise<boolean> => {
    const path = await commands.export(target, { site: null, now });
    if (path) toast(`Exported to ${path}`);
    return path !== null;
  };
  return (
    <Dialog title="Export" submit={{ label: "Export…", run }}>
      <Radios label="What to export" value={target} options={TARGETS} onChange={setTarget} />
    </Dialog>
  );
}
