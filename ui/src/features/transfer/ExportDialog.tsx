import { type ReactNode, useState } from "react";
import { useCommand } from "~/api/queries";
import { commands, type Exported } from "~/bindings";
import { Dialog } from "~/components/Dialog";
import { Radios } from "~/components/inputs";
import { showDialog } from "~/state/dialogs";
import { useSimulator } from "~/state/simulator";
import { toast } from "~/state/toasts";
import { Notes } from "./Notes";

export function ExportDialog({ initial = "policy" }: { initial?: string }): ReactNode {
  const [target, setTarget] = useState(initial);
  const { data: targets = [] } = useCommand("exportTargets", []);
  const now = useSimulator((state) => state.setting.now);
  const run = async (): Promise<boolean> => {
    const exported = await commands.export(target, { site: null, now });
    if (exported?.notes.length) showDialog(<Done {...exported} />);
    else if (exported) toast(`Exported to ${exported.path}`);
    return exported !== null;
  };
  return (
    <Dialog title="Export" submit={{ label: "Export…", run }}>
      <Radios label="What to export" value={target} options={targets} onChange={setTarget} />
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
