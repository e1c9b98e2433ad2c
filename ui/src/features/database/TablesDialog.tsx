import { type ReactNode, useEffect, useMemo, useState } from "react";
import { own, withEntry } from "~/api/model";
import { useCommand } from "~/api/queries";
import { switching } from "~/api/switching";
import { type Catalogue, commands, type TableChoice, type TableSheet } from "~/bindings";
import { Button } from "~/components/Button";
import { Dialog } from "~/components/Dialog";
import { Checkbox, Row, SearchBox, Select } from "~/components/inputs";
import { Problem, Working } from "~/components/Notice";
import { offerOf, PickMany, PickOne } from "~/components/Picker";
import { useDatabase } from "~/state/database";
import { showDialog } from "~/state/dialogs";
import { go } from "~/state/navigation";
import { counted, matches } from "~/words";
import { Diagram } from "./Diagram";

const TITLE = "Choose the tables";
const FILTER_FROM = 15;
const MOST_LISTED = 200;
const SAMPLES = [
  { value: "0", label: "No rows" },
  { value: "200", label: "200 rows of each" },
  { value: "2000", label: "2,000 rows of each" },
];

export function chooseTables(): void {
  showDialog(<TablesDialog />);
}

function TablesDialog(): ReactNode {
  const [catalogue, setCatalogue] = useState<Catalogue>();
  const { data, error, refetch } = useCommand("catalogue", catalogue ? null : []);
  if (data && !catalogue) setCatalogue(data);
  // A connection that led to no workspace is not kept.
  useEffect(() => () => void commands.outline().then((open) => open ?? commands.disconnect()), []);
  if (catalogue && catalogue.tables.length > 0) return <Chooser catalogue={catalogue} />;
  return (
    <Dialog title={TITLE}>
      <Problem error={error} retry={refetch} />
      {catalogue && <p>{catalogue.name} has no table that this account may see.</p>}
      {!catalogue && !error && <Working>Reading the tables…</Working>}
    </Dialog>
  );
}

function Chooser({ catalogue: { name, tables, choice: initial } }: { catalogue: Catalogue }): ReactNode {
  const [choice, setChoice] = useState<TableChoice>(initial);
  const [search, setSearch] = useState("");
  const chosen = useMemo(() => tables.filter((table) => choice.tables.includes(table.name)), [tables, choice.tables]);
  const listed = tables.filter((table) => matches(table.label, search));
  const tick = (some: TableSheet[], isTicked: boolean): void => {
    const names = some.map((table) => table.name);
    const others = choice.tables.filter((each) => !names.includes(each));
    const people = !isTicked && choice.people !== null && names.includes(choice.people) ? null : choice.people;
    setChoice({ ...choice, people, tables: isTicked ? [...others, ...names] : others });
  };
  const run = async (): Promise<void> => {
    const report = await switching(() => commands.importTables(choice));
    useDatabase.setState({ report });
    go(["#database"]);
  };
  const item = (table: TableSheet): ReactNode => {
    const isTicked = choice.tables.includes(table.name);
    const key = own(choice.keys, table.name) ?? [];
    return (
      <li key={table.name}>
        <Checkbox checked={isTicked} onChange={(next) => tick([table], next)}>
          {table.label} {table.is_view && <span className="detail">view</span>}
        </Checkbox>
        {isTicked && table.key_from.length > 0 && (
          <div className="indented">
            <p className="help">It has no key. Which columns tell its rows apart? Without any, it is left out.</p>
            <PickMany
              label={`Key of ${table.label}`}
              offer={offerOf(table.key_from.map((column) => ({ value: column, label: column })))}
              values={key}
              onChange={(next) =>
                setChoice({ ...choice, keys: withEntry(choice.keys, table.name, next.length > 0 ? next : undefined) })
              }
            />
          </div>
        )}
      </li>
    );
  };
  const footer = (
    <div className="table-options">
      <Row label="People are in" help="Each row is someone who signs in.">
        <PickOne
          label="The table of people"
          offer={offerOf(chosen.map((table) => ({ value: table.name, label: table.label })))}
          value={choice.people}
          none="No table"
          onChange={(people) => setChoice({ ...choice, people })}
        />
      </Row>
      <Row label="Sample" help="Copied into the workspace, with the rows that they point at. Credentials never are.">
        <Select
          label="Sample"
          value={String(choice.sample)}
          options={SAMPLES}
          onChange={(sample) => setChoice({ ...choice, sample: Number(sample) })}
        />
      </Row>
    </div>
  );
  const submit = { label: `Import ${counted(chosen.length, "table")}`, run, isDisabled: chosen.length === 0 };
  return (
    <Dialog title={`${TITLE} of ${name}`} isWide submit={submit} footer={footer}>
      <div className="table-chooser">
        <div className="stack">
          <div className="line">
            <span className="muted spacer">
              {chosen.length} of {tables.length}
            </span>
            <Button look="link" onPress={() => tick(listed, true)}>
              All
            </Button>
            <Button look="link" onPress={() => tick(listed, false)}>
              None
            </Button>
          </div>
          {tables.length >= FILTER_FROM && <SearchBox label="Filter tables" value={search} onChange={setSearch} />}
          <ul className="plain-list scrolls" aria-label="Tables">
            {listed.slice(0, MOST_LISTED).map(item)}
            {listed.length > MOST_LISTED && (
              <li className="detail">And {listed.length - MOST_LISTED} more. Filter to find them.</li>
            )}
          </ul>
        </div>
        <Diagram
          tables={chosen}
          people={choice.people}
          detail={({ rows }) => (rows === null ? "" : `about ${counted(rows, "row")}`)}
        />
      </div>
    </Dialog>
  );
}
