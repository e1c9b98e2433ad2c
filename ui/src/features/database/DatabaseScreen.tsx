import { ArrowRight, Database, Plug, RefreshCw, Unplug } from "lucide-react";
import type { ReactNode } from "react";
import { refresh, useCommand } from "~/api/queries";
import { commands, type DatabaseReport, type Place, type TableSheet } from "~/bindings";
import { Button } from "~/components/Button";
import { Empty } from "~/components/Notice";
import { Screen, Tabbed } from "~/components/Screen";
import { useDatabase } from "~/state/database";
import { go, stay } from "~/state/navigation";
import { useOutline } from "~/state/outline";
import { simulateLive } from "~/state/simulator";
import { complain } from "~/state/toasts";
import { counted } from "~/words";
import { Notes } from "../transfer/Notes";
import { connectDatabase, useConnected } from "./ConnectDialog";
import { Diagram } from "./Diagram";
import { Enforce } from "./Enforce";
import { StartingRules } from "./StartingRules";
import { chooseTables } from "./TablesDialog";

const TABS = [
  { value: "tables", label: "Tables" },
  { value: "rules", label: "Starting rules" },
  { value: "enforce", label: "Enforce in the database" },
] as const;

export function DatabaseScreen({ place }: { place: Place }): ReactNode {
  const connection = useCommand("connection", []).data;
  const tables = useCommand("tables", []).data;
  const whenConnected = useConnected();
  if (!connection || !tables) return null;
  const tab = TABS.find(({ value }) => value === place[1])?.value ?? "tables";
  const disconnect = (): void => {
    simulateLive(false);
    commands.disconnect().then(refresh, complain);
  };
  const actions = connection.name ? (
    <Button icon={Unplug} onPress={disconnect}>
      Disconnect
    </Button>
  ) : (
    tables.length > 0 && (
      <Button icon={Plug} onPress={() => connectDatabase()}>
        Connect
      </Button>
    )
  );
  const subtitle = connection.name ? (
    <span title={connection.location?.at}>
      Connected to {connection.name} · {connection.location?.kind === "sqlite" ? "SQLite" : "PostgreSQL"}
    </span>
  ) : (
    "Not connected"
  );
  return (
    <Screen title="Database" subtitle={subtitle} actions={actions}>
      {tables.length === 0 ? (
        <Empty
          icon={Database}
          title="Start from your application's tables"
          action={
            <Button look="primary" onPress={() => whenConnected(chooseTables)}>
              {connection.name ? "Choose the tables" : "Connect a database"}
            </Button>
          }
        >
          Each table of a PostgreSQL or SQLite database becomes a module. You can then see its real rows as anyone, and
          have PostgreSQL enforce your rules.
        </Empty>
      ) : (
        <Tabbed label="Database" tabs={TABS} value={tab} onChange={(next) => stay(["#database", next])}>
          {tab === "tables" && <Tables tables={tables} onImport={() => whenConnected(chooseTables)} />}
          {tab === "rules" && <StartingRules />}
          {tab === "enforce" && <Enforce connection={connection} />}
        </Tabbed>
      )}
    </Screen>
  );
}

function Tables({ tables, onImport }: { tables: TableSheet[]; onImport: () => void }): ReactNode {
  const { people } = useOutline();
  const report = useDatabase((state) => state.report);
  const detail = ({ rows, is_sample }: TableSheet): string =>
    is_sample ? (rows ? `${rows.toLocaleString("en")} sampled` : "not sampled") : counted(rows ?? 0, "row");
  return (
    <>
      <p className="muted">
        Each table is a module, closed to everyone until a rule opens it. An arrow is a foreign key.
      </p>
      <Diagram
        tables={tables}
        people={people?.module ?? null}
        detail={detail}
        onOpen={(name) => go(["modules", name])}
      />
      {report && <ImportNotes report={report} />}
      <div className="line">
        <Button icon={RefreshCw} onPress={onImport}>
          Import again…
        </Button>
        <span className="spacer" />
        <Button look="primary" onPress={() => stay(["#database", "rules"])}>
          Choose starting rules <ArrowRight aria-hidden />
        </Button>
      </div>
    </>
  );
}

function ImportNotes({ report: { notes } }: { report: DatabaseReport }): ReactNode {
  const listed = notes.map(({ table, message }): [string, string[]] => [`${table}: ${message}`, []]);
  return (
    notes.length > 0 && (
      <div className="import-notes scrolls">
        <Notes groups={[{ heading: "From the import", allows_more: false, notes: listed }]} isOpen={notes.length < 4} />
      </div>
    )
  );
}
