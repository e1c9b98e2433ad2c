import type { ReactNode } from "react";
import { useSaved } from "~/api/edits";
import { own, withEntry } from "~/api/model";
import type { ModuleSheet } from "~/bindings";
import { Row, TextInput } from "~/components/inputs";
import { Card } from "~/components/Screen";

/** Where a database keeps the module, and in columns of which types. */
export function Storage({ sheet: { name: module, keys, fields } }: { sheet: ModuleSheet }): ReactNode {
  const [storage, save] = useSaved(keys.storage ?? {}, (next) => ({ kind: "set_storage", module, storage: next }));
  const key = storage.key ?? [];
  const valued = fields.filter(({ name, field }) => name !== "id" && !field.inverse);
  const column = ({ name, label }: { name: string; label: string }): ReactNode => (
    <Row key={name} label={label}>
      <div className="column-and-type">
        <TextInput
          label={`Column for ${label}`}
          value={own(storage.columns, name) ?? ""}
          placeholder={name}
          onCommit={(text) => save({ ...storage, columns: withEntry(storage.columns, name, text || undefined) })}
        />
        <TextInput
          label={`Column type for ${label}`}
          value={own(storage.types, name) ?? ""}
          placeholder="type not recorded"
          onCommit={(text) => save({ ...storage, types: withEntry(storage.types, name, text.trim() || undefined) })}
        />
      </div>
    </Row>
  );
  const title = (
    <>
      In your database <span className="detail">the names and types that row filters use</span>
    </>
  );
  return (
    <Card title={title}>
      <Row label="Schema">
        <TextInput
          label="Schema"
          value={storage.schema ?? ""}
          placeholder="the default one"
          onCommit={(text) => save({ ...storage, schema: text || null })}
        />
      </Row>
      <Row label={storage.view ? "View" : "Table"}>
        <TextInput
          label="Table"
          value={storage.table ?? ""}
          placeholder={module}
          onCommit={(text) => save({ ...storage, table: text || null })}
        />
      </Row>
      {key.length > 0 ? (
        <Row label="Id">
          <p>{key.map((name) => own(storage.columns, name) ?? name).join(" and ")}, together</p>
        </Row>
      ) : (
        column({ name: "id", label: "Id" })
      )}
      {valued.map(column)}
    </Card>
  );
}
