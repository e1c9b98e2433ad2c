import { Plug, ShieldCheck, ShieldOff } from "lucide-react";
import { type ReactNode, useRef, useState } from "react";
import { refresh, useCommand } from "~/api/queries";
import { type Audit, type Connection, commands, type Identity, type Script } from "~/bindings";
import { Button } from "~/components/Button";
import { Chip } from "~/components/Chip";
import { Dialog } from "~/components/Dialog";
import { type Option, Row, Select } from "~/components/inputs";
import { Empty, Note, Problem, Working } from "~/components/Notice";
import { offerOf, PickOne } from "~/components/Picker";
import { Card } from "~/components/Screen";
import { useDatabase } from "~/state/database";
import { showDialog } from "~/state/dialogs";
import { counted, listed, quoted } from "~/words";
import { Notes } from "../transfer/Notes";
import { AuditFindings, AuditTally } from "./AuditFindings";
import { connectDatabase } from "./ConnectDialog";

const IDENTITIES: Option<Identity>[] = [
  { value: "setting", label: "A setting" },
  { value: "jwt", label: "A token", detail: "PostgREST, Supabase" },
  { value: "role", label: "The database role" },
];

const HOW: Record<Identity, string> = {
  setting: "Each transaction runs SELECT set_config('sightline.user_id', ID, true).",
  jwt: "The person's id is the sub of request.jwt.claims.",
  role: "The person's id is the name of the role that runs the query.",
};

export function Enforce({ connection: { name, location } }: { connection: Connection }): ReactNode {
  if (name && location?.kind === "postgres") return <RowSecurity database={name} />;
  return name ? (
    <Empty icon={ShieldOff} title="SQLite cannot enforce rules itself">
      Row security needs PostgreSQL. With SQLite, publish a bundle and have your application add each person's row
      filter to its queries. The simulator shows that filter under its rows.
    </Empty>
  ) : (
    <Empty
      icon={Plug}
      title="Connect to enforce"
      action={
        <Button look="primary" onPress={() => connectDatabase()}>
          Connect a database
        </Button>
      }
    >
      Connect to PostgreSQL as the owner of the tables. You will see the script and who gains or loses before anything
      is installed.
    </Empty>
  );
}

function RowSecurity({ database }: { database: string }): ReactNode {
  const { role: wanted, identity: chosen } = useDatabase();
  const [warnings, setWarnings] = useState<string[]>([]);
  const pane = useRef<HTMLDivElement>(null);
  const state = useCommand("enforcement", []);
  const roles = state.data?.roles ?? [];
  const role = roles.find((each) => each === wanted);
  const identity = chosen ?? state.data?.installed ?? "setting";
  const made = useCommand("script", state.data ? [identity] : null);
  const script = made.isPlaceholderData ? undefined : made.data;
  const asked = useCommand("audit", role !== undefined && script ? [role, identity] : null);
  const audit = asked.isFetching ? undefined : asked.data;
  if (!state.data)
    return state.error ? <Problem error={state.error} retry={refresh} /> : <Working>Reading the database…</Working>;
  const isInstalled = state.data.installed !== null;
  const unsaid = warnings.filter((warning) => !audit?.doors.some(({ message }) => message === warning));
  const run = async (change: () => Promise<string[]>): Promise<void> => {
    setWarnings(await change());
    await refresh();
    pane.current?.scrollTo(0, 0);
  };
  const install = (shown: Script): void =>
    showDialog(
      <InstallDialog
        database={database}
        script={shown}
        audit={audit}
        run={() => run(() => commands.install(identity, shown.sql))}
      />,
    );
  const takeOut = (): Promise<void> => run(commands.uninstall);
  const confirmTakingOut = (): void =>
    showDialog(
      <Dialog
        title={`Take row security out of ${database}?`}
        submit={{ label: "Take it out", run: takeOut, isDanger: true }}
      >
        <p>
          The application will again get every row that its own grants and policies allow, whoever is signed in. Your
          rows, your own policies and this workspace stay as they are.
        </p>
      </Dialog>,
    );
  return (
    <>
      <div className="stack scrolls spacer enforce" ref={pane}>
        <Card title="How the application connects">
          <Row label="As the role" help="Row security does not bind a superuser or the owner of a table.">
            <PickOne
              label="The application's role"
              offer={offerOf(roles.map((each) => ({ value: each, label: each })))}
              value={role ?? null}
              onChange={(next) => useDatabase.setState({ role: next })}
            />
          </Row>
          <Row label="Naming people by" help={<span className="selectable">{HOW[identity]}</span>}>
            <Select
              label="Naming people by"
              value={identity}
              options={IDENTITIES}
              onChange={(next) => useDatabase.setState({ identity: next })}
            />
          </Row>
        </Card>
        <Problem error={made.error} retry={made.refetch} />
        {unsaid.map((warning) => (
          <Note key={warning} tone="conditional">
            {quoted(warning)}
          </Note>
        ))}
        {script && (
          <Card
            className="audit"
            title={isInstalled ? "Audit" : "Who gains or loses"}
            actions={
              role !== undefined && (
                <Button look="link" isDisabled={asked.isFetching} onPress={() => void refresh()}>
                  Check again
                </Button>
              )
            }
          >
            {role === undefined && (
              <p className="muted">Choose the role first, to compare what it gets today with the draft.</p>
            )}
            {asked.isFetching ? (
              <Working>Asking the database as each person…</Working>
            ) : (
              <Problem error={asked.error} />
            )}
            {audit && role !== undefined && (
              <AuditFindings audit={audit} role={role} isInstalled={isInstalled} closed={script.closed} />
            )}
          </Card>
        )}
        {script && <ScriptCard script={script} />}
      </div>
      <div className="line screen-foot">
        <span role="status">
          <Chip tone={isInstalled ? "allow" : "neutral"} icon={isInstalled ? ShieldCheck : ShieldOff}>
            {isInstalled ? "Installed" : "Not installed"}
          </Chip>
        </span>
        <span className="spacer" />
        {isInstalled && <Button onPress={confirmTakingOut}>Take it out…</Button>}
        <Button
          look="primary"
          isDisabled={!script || role === undefined || asked.isFetching}
          onPress={() => script && install(script)}
        >
          {isInstalled ? "Install again…" : "Install…"}
        </Button>
      </div>
    </>
  );
}

function ScriptCard({ script: { sql, notes, tables } }: { script: Script }): ReactNode {
  const title = (
    <>
      The script <span className="detail">secures {counted(tables, "table")} in one transaction</span>
    </>
  );
  return (
    <Card title={title}>
      {notes.length > 0 && (
        <Notes
          groups={[
            { heading: "For the application's developers", allows_more: false, notes: notes.map((note) => [note, []]) },
          ]}
        />
      )}
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, and the keyboard must reach that */}
      <pre className="selectable script" tabIndex={0}>
        {sql}
      </pre>
    </Card>
  );
}

interface InstallProps {
  database: string;
  script: Script;
  audit: Audit | undefined;
  run: () => Promise<void>;
}

function InstallDialog({ database, script: { tables, closed }, audit, run }: InstallProps): ReactNode {
  const failing = useCommand("health", []).data?.failing ?? 0;
  return (
    <Dialog title={`Install row security in ${database}?`} submit={{ label: "Install", run }}>
      <p>
        This changes the database, and applies at once to everyone who uses it. It locks {counted(tables, "table")} for
        one transaction, and if any part fails, nothing is changed.
      </p>
      {audit ? <AuditTally audit={audit} /> : <Note tone="conditional">Who gains or loses has not been checked.</Note>}
      {closed.length > 0 && (
        <Note tone="conditional">
          The application will see no row of {counted(closed.length, "table that has", "tables that have")} no rule:{" "}
          {listed(
            closed.map(({ label }) => label),
            8,
          )}
          .
        </Note>
      )}
      {failing > 0 && <Note tone="conditional">{counted(failing, "test fails", "tests fail")} in this draft.</Note>}
    </Dialog>
  );
}
