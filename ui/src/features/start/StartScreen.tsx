import "./start.css";
import { Database, FileInput, FilePlus, FolderOpen, ScanEye } from "lucide-react";
import type { ReactNode } from "react";
import { SCHEMES } from "~/api/model";
import { useCommand } from "~/api/queries";
import { switching } from "~/api/switching";
import { commands } from "~/bindings";
import { Button } from "~/components/Button";
import { complain } from "~/state/toasts";
import { connectDatabase, openExampleDatabase } from "../database/ConnectDialog";
import { showImport } from "../transfer/ImportDialog";
import { newPolicy, openWorkspace } from "./opening";

export function StartScreen(): ReactNode {
  const { data } = useCommand("startScreen", []);
  const open = (action: () => Promise<unknown>): void => void switching(action).catch(complain);
  return (
    <main className="start">
      <header>
        <ScanEye aria-hidden />
        <h1>Sightline</h1>
        <p className="muted">
          Decide who may see and do what, check it through anyone's eyes, and publish it to your servers.
        </p>
      </header>
      <section className="start-own">
        <h2>Your own</h2>
        <Button icon={Database} onPress={() => connectDatabase()}>
          Connect a database
        </Button>
        <Button icon={FilePlus} onPress={newPolicy}>
          New policy
        </Button>
        <Button icon={FileInput} onPress={showImport}>
          Import files
        </Button>
        <Button icon={FolderOpen} onPress={openWorkspace}>
          Open a workspace
        </Button>
        <p className="help">You can also drop a file or a folder on this window.</p>
        {data && data.recent.length > 0 && <h2>Recent</h2>}
        {data?.recent.map(({ path, name }) => (
          <button
            key={path}
            type="button"
            className="recent"
            title={path}
            onClick={() => open(() => commands.openRecent(path))}
          >
            <span className="clip">{name || "Untitled"}</span>
            <span className="clip detail">{path.split(/[\\/]/).at(-1)}</span>
          </button>
        ))}
      </section>
      <section className="start-examples">
        <h2>Examples</h2>
        <button type="button" className="card example database" onClick={openExampleDatabase}>
          <strong>Garden Studio</strong>
          <span className="muted spacer">A small SQLite database, with no rules yet.</span>
          <span className="chip neutral">Database</span>
        </button>
        {data?.examples.map(({ id, name, note, schemes }) => (
          <button key={id} type="button" className="card example" onClick={() => open(() => commands.openExample(id))}>
            <strong>{name}</strong>
            <span className="muted">{note}</span>
            <span className="line wrap">
              {schemes.map((scheme) => (
                <span key={scheme} className="chip neutral">
                  {SCHEMES[scheme].name}
                </span>
              ))}
            </span>
          </button>
        ))}
      </section>
    </main>
  );
}
