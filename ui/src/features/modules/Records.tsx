import { Plus, Rows3, TriangleAlert } from "lucide-react";
import { Fragment, type ReactNode, useState } from "react";
import { useSaved, write } from "~/api/edits";
import { own, same } from "~/api/model";
import { useCommand, usePaged } from "~/api/queries";
import { commands, type FieldSheet, type Json, type ModuleSheet, type Pointing, type RecordSheet } from "~/bindings";
import { Button } from "~/components/Button";
import { Chip } from "~/components/Chip";
import { Dialog } from "~/components/Dialog";
import { ItemActions } from "~/components/ItemActions";
import { Row, SearchBox } from "~/components/inputs";
import { Empty, Note, Problem } from "~/components/Notice";
import { Card } from "~/components/Screen";
import { PlaceLink } from "~/components/Sentences";
import { type Order, Table } from "~/components/Table";
import { kindOf, ValueInput } from "~/components/ValueInput";
import { showDialog } from "~/state/dialogs";
import { stay } from "~/state/navigation";
import { simulateRecord } from "~/state/simulator";
import { counted } from "~/words";
import { nounOf } from "./Strangers";
import type { TabProps } from "./tab";

export function Records({ sheet, rest }: TabProps): ReactNode {
  const module = sheet.name;
  const [search, setSearch] = useState("");
  const sorting = useState<Order | null>(null);
  const rows = usePaged(
    "records",
    (slice) => [{ module, search, search_in: null, sort: sorting[0], show_hidden: false, ...slice }],
    (listing) => listing,
  );
  const strangers = useCommand("links", [module]).data?.strangers ?? [];
  const chosen = rest[0] ?? rows.at(0)?.id;
  const choose = (id: string): void => {
    stay(["records", module, id]);
    simulateRecord(module, id);
  };
  const add = (
    <Button icon={Plus} onPress={() => showDialog(<NewRecord sheet={sheet} />)}>
      Add a record
    </Button>
  );
  if (sheet.records === 0) {
    return (
      <Empty icon={Rows3} title="No sample records yet" action={add}>
        Samples let the simulator show who sees what. They are left out of a published bundle unless you ask for them.
      </Empty>
    );
  }
  const columns = (rows.answer?.columns ?? []).map((column, at) => ({
    key: column.field,
    label: column.label,
    isNumeric: column.numeric,
    width: at === 0 ? "minmax(170px, 2fr)" : "minmax(110px, 1fr)",
    cell: (row: { id: string; cells: (string | null)[] }) => (
      <span className="clip">{row.cells[at] || (at === 0 && row.id)}</span>
    ),
  }));
  return (
    <>
      <div className="line">
        <SearchBox label="Search the samples" value={search} onChange={setSearch} />
        <span className="spacer" />
        {add}
      </div>
      <Problem error={rows.error} />
      {strangers.map(({ field, count }) => (
        <Note key={field.name} tone="conditional">
          {field.label} has {counted(count, "value that matches", "values that match")} nobody.{" "}
          <PlaceLink place={["modules", module, "fields", field.name]}>Match {count === 1 ? "it" : "them"}</PlaceLink>
        </Note>
      ))}
      <div className="split wide-list">
        <Table
          label="Sample records"
          rows={rows}
          columns={columns}
          sorting={sorting}
          isChosen={(row) => row.id === chosen}
          onChoose={(row) => choose(row.id)}
        />
        {chosen !== undefined && (
          <RecordForm
            key={chosen}
            module={module}
            id={chosen}
            onGone={(to) => stay(to === null ? ["records", module] : ["records", module, to])}
          />
        )}
      </div>
    </>
  );
}

/** One sample record, as the administrator edits it. */
export function RecordForm({
  module,
  id,
  onGone,
}: {
  module: string;
  id: string;
  onGone: (to: string | null) => void;
}): ReactNode {
  const { data, error } = useCommand("record", [module, id]);
  const fields = useCommand("fields", [module]).data ?? [];
  const stored = data?.values ?? {};
  const [values, save] = useSaved(stored, (next, previous) => {
    const changed = Object.entries(next).filter(([name, value]) => !same(value, own(previous, name)));
    return { kind: "set_values", module, id, values: Object.fromEntries(changed) };
  });
  if (!data) return <Problem error={error} />;
  return (
    <Card
      title={data.title}
      className="scrolls"
      actions={<ItemActions item={{ kind: "record", module, name: id }} label={data.title} onGone={onGone} />}
    >
      <ValueRows
        fields={fields}
        stored={data}
        values={values}
        onChange={(name, value) => save({ ...values, [name]: value })}
      />
    </Card>
  );
}

function NewRecord({ sheet }: { sheet: ModuleSheet }): ReactNode {
  const [values, setValues] = useState<Record<string, Json>>({});
  const run = (): Promise<unknown> =>
    write(() => commands.edit({ kind: "add_record", module: sheet.name, id: null, values, parent: null }));
  return (
    <Dialog title={`Add a sample ${sheet.label} record`} submit={{ label: "Add", run }}>
      <ValueRows
        fields={sheet.fields}
        values={values}
        onChange={(name, value) => setValues((old) => ({ ...old, [name]: value }))}
      />
    </Dialog>
  );
}

interface RowsProps {
  fields: FieldSheet[];
  values: Record<string, Json>;
  /** Nothing for a new record. */
  stored?: RecordSheet;
  onChange: (field: string, value: Json) => void;
}

function ValueRows({ fields, values, stored, onChange }: RowsProps): ReactNode {
  // A nested key is edited inside its structure.
  return fields
    .filter((field) => !field.is_nested)
    .map((field) => {
      if (field.field.inverse) {
        const pointing = stored?.inverses.find((each) => each.field === field.name);
        return pointing && <Inverse key={field.name} field={field} pointing={pointing} />;
      }
      const unmatched = (stored?.unmatched ?? []).filter(([name]) => name === field.name);
      return (
        <Row key={field.name} label={field.label}>
          <ValueInput
            label={field.label}
            kind={kindOf(field)}
            value={own(values, field.name) ?? null}
            onChange={(value) => onChange(field.name, value)}
          />
          {unmatched.map(([, value]) => (
            <Chip key={value} tone="conditional" icon={TriangleAlert} title={value}>
              {field.field.list ? `${value} matches` : "Matches"} no {nounOf(field)}
            </Chip>
          ))}
        </Row>
      );
    });
}

function Inverse({ field, pointing: { records, count } }: { field: FieldSheet; pointing: Pointing }): ReactNode {
  return (
    <Row label={field.label}>
      <p>
        {count === 0 && <span className="muted">No record points here</span>}
        {records.map(({ value, label }, at) => (
          <Fragment key={value}>
            {at > 0 && ", "}
            <PlaceLink place={["records", field.field.to ?? "", value]}>{label}</PlaceLink>
          </Fragment>
        ))}
        {count > records.length && ` and ${(count - records.length).toLocaleString("en")} more`}
      </p>
    </Row>
  );
}
