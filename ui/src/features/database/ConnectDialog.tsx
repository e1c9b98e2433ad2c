import "./database.css";
import { FolderOpen } from "lucide-react";
import { type ReactNode, useState } from "react";
import { refresh, useCommand } from "~/api/queries";
import { commands, type DatabaseLocation } from "~/bindings";
import { Button } from "~/components/Button";
import { Dialog } from "~/components/Dialog";
import { Row, TextInput } from "~/components/inputs";
import { Problem } from "~/components/Notice";
import { closeDialog, forDialog, showDialog, useDialog } from "~/state/dialogs";
import { complain } from "~/state/toasts";
import { chooseTables } from "./TablesDialog";

/** Asks for a database. Once connected it goes on to `next`, or else to the tables if the workspace has none yet. */
export function connectDatabase(next?: () => void): void {
  const orTables = async (): Promise<void> => {
    const hasTables = (await commands.outline()) !== null && (await commands.tables()).length > 0;
    if (!hasTables) chooseTables();
  };
  commands
    .connection()
    .then(
      ({ location }) => showDialog(<ConnectDialog last={location} next={next ?? (() => void orTables())} />),
      complain,
    );
}

export function openExampleDatabase(): void {
  commands.connectExample().then(chooseTables, complain);
}

/** Runs `next` at once if a database is connected, and else after asking for one. */
export function useConnected(): (next: () => void) => void {
  const name = useCommand("connection", []).data?.name;
  return (next) => (name ? next() : connectDatabase(next));
}

function ConnectDialog({ last, next }: { last: DatabaseLocation | null; next: () => void }): ReactNode {
  const [url, setUrl] = useState(last?.kind === "postgres" ? last.at : "");
  const [password, setPassword] = useState("");
  const [fileError, setFileError] = useState<unknown>(null);
  const connect = async (open: () => Promise<unknown>): Promise<false> => {
    const { turn } = useDialog.getState();
    setFileError(null);
    if ((await open()) === false) return false;
    await refresh();
    if (useDialog.getState().content && useDialog.getState().turn === turn) {
      closeDialog();
      next();
    }
    return false;
  };
  const openFile = (open: () => Promise<unknown>): void => void forDialog(connect(open)).catch(setFileError);
  const run = (): Promise<false> => connect(() => commands.connect(url, password));
  return (
    <Dialog title="Connect a database" submit={{ label: "Connect", run, isDisabled: !url.trim() }}>
      <p className="muted">Sightline only reads from it, until you confirm an install of row security.</p>
      <h3>PostgreSQL</h3>
      <Row label="Address" help="Add ?sslmode=verify-full to check the server's certificate.">
        <TextInput
          label="Address"
          value={url}
          onChange={setUrl}
          placeholder="postgresql://user@host:5432/database"
          autoFocus={last?.kind !== "postgres"}
        />
      </Row>
      <Row label="Password" help="It is never stored. Leave it empty to use your password file, or none.">
        <TextInput
          label="Password"
          value={password}
          onChange={setPassword}
          isSecret
          autoFocus={last?.kind === "postgres"}
        />
      </Row>
      <h3 className="divided">SQLite</h3>
      <Row label="File">
        <div className="line wrap">
          {last?.kind === "sqlite" && (
            <Button onPress={() => openFile(commands.connectAgain)}>
              <span className="clip" title={last.at}>
                Open {last.at.split(/[\\/]/).at(-1)} again
              </span>
            </Button>
          )}
          <Button icon={FolderOpen} onPress={() => openFile(commands.connectFile)}>
            Choose a file…
          </Button>
        </div>
      </Row>
      <Problem error={fileError} />
    </Dialog>
  );
}
