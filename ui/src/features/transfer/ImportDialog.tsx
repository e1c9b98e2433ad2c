import { Files, Folder } from "lucide-react";
import { type ReactNode, useState } from "react";
import { switching } from "~/api/switching";
import { commands, type Preview } from "~/bindings";
import { Button } from "~/components/Button";
import { Dialog } from "~/components/Dialog";
import { Problem, Working } from "~/components/Notice";
import { forDialog, showDialog } from "~/state/dialogs";
import { complain } from "~/state/toasts";
import { ImportPreview } from "./ImportPreview";

/** Opens a workspace that was dropped or named at the start, or shows the preview of anything else. */
export function takeIn(offered: () => Promise<Preview | null>): Promise<void> {
  return switching(offered).then((preview) => {
    if (preview) showDialog(<ImportPreview first={preview} />);
  }, complain);
}

export function showImport(): void {
  showDialog(<ImportDialog />);
}

function ImportDialog(): ReactNode {
  const [state, setState] = useState<{ isReading?: boolean; error?: unknown }>({});
  const choose = (isFolder: boolean): void => {
    setState({ isReading: true });
    forDialog(commands.chooseImport(isFolder)).then(
      (preview) => (preview ? showDialog(<ImportPreview first={preview} />) : setState({})),
      (error: unknown) => setState({ error }),
    );
  };
  return (
    <Dialog title="Import">
      <p>Choose files, or drop them on the window. You will see what changes before anything does.</p>
      <ul className="plain-list">
        <li>
          <strong>Your system:</strong> Konecty metadata, jsHarmony models, Drupal configuration, a Plomino export, Entu
          entities, or a Sightline policy
        </li>
        <li>
          <strong>People or records:</strong> CSV, TSV, Excel, JSON or JSON Lines
        </li>
        <li>
          <strong>Users and groups:</strong> LDIF, SCIM or a Keycloak export
        </li>
      </ul>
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
