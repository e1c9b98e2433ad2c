import "./directory.css";
import { CornerDownRight } from "lucide-react";
import { type ReactNode, useState } from "react";
import { labelText, withLabelText } from "~/api/model";
import { rowsOf } from "~/api/queries";
import type { Label } from "~/bindings";
import { Row, SearchBox, TextInput } from "~/components/inputs";
import { Table } from "~/components/Table";
import { matches } from "~/words";

export interface Entry {
  name: string;
  label: string;
  detail: string;
  /** In a hierarchy, how deep it stands and under what. It has a row under each of its parents. */
  under?: { parent: string; depth: number };
  mark?: ReactNode;
}

interface Props {
  label: string;
  entries: Entry[];
  chosen: string;
  onChoose: (name: string) => void;
  /** The form for the chosen one. */
  children: ReactNode;
}

/** A filtered list beside a form. */
export function NamedList({ label, entries, chosen, onChoose, children }: Props): ReactNode {
  const [search, setSearch] = useState("");
  const [chosenUnder, setChosenUnder] = useState<string>();
  const found = entries.filter((entry) => matches(entry.label, search));
  const shown = search.trim()
    ? [...new Map(found.map((entry) => [entry.name, { ...entry, under: undefined }])).values()]
    : found;
  const rows = shown.filter((entry) => entry.name === chosen);
  const chosenRow = rows.find((entry) => entry.under?.parent === chosenUnder) ?? rows[0];
  return (
    <div className="split">
      <div className="stack">
        <SearchBox label={`Filter ${label.toLowerCase()}`} value={search} onChange={setSearch} />
        <Table
          label={label}
          rows={rowsOf<Entry>(shown)}
          columns={[
            {
              key: "label",
              label: "Name",
              cell: (entry) => (
                <>
                  {entry.under && (
                    <CornerDownRight
                      className="branch"
                      style={{ marginLeft: Math.min(entry.under.depth - 1, 5) * 12 }}
                      aria-hidden
                    />
                  )}
                  <span className="clip" title={entry.label}>
                    {entry.label}
                  </span>
                  {entry.under && <span className="unseen">, part of {entry.under.parent}</span>}
                  {entry.mark}
                </>
              ),
            },
            {
              key: "detail",
              label: label === "Fields" ? "Type" : "People",
              width: "minmax(60px, 0.6fr)",
              cell: (entry) => <span className="clip muted">{entry.detail}</span>,
            },
          ]}
          isChosen={(entry) => entry === chosenRow}
          onChoose={(entry) => {
            setChosenUnder(entry.under?.parent);
            onChoose(entry.name);
          }}
        />
      </div>
      {children}
    </div>
  );
}

interface Described {
  label?: Label | null;
  note?: string | null;
}

/** The label and the note that anything with a name may have. */
export function AboutRows<T extends Described>({
  name,
  value,
  onChange,
}: {
  name: string;
  value: T;
  onChange: (value: T) => void;
}): ReactNode {
  return (
    <>
      <Row label="Shown as" help={`Servers know it as ${name}.`}>
        <TextInput
          label="Shown as"
          value={labelText(value.label)}
          placeholder={name}
          onCommit={(text) => onChange({ ...value, label: withLabelText(value.label, text) })}
        />
      </Row>
      <Row label="Note">
        <TextInput
          label="Note"
          value={value.note ?? ""}
          onCommit={(text) => onChange({ ...value, note: text || null })}
        />
      </Row>
    </>
  );
}
