import { Plus, TextCursorInput } from "lucide-react";
import { type ReactNode, useState } from "react";
import { useSaved, write } from "~/api/edits";
import { idOf } from "~/api/model";
import { useCommand } from "~/api/queries";
import { commands, type Field, type FieldSheet, type FieldType } from "~/bindings";
import { Button } from "~/components/Button";
import { Dialog } from "~/components/Dialog";
import { ItemActions } from "~/components/ItemActions";
import { Checkbox, type Option, Row, Select, TextInput } from "~/components/inputs";
import { Empty } from "~/components/Notice";
import { fieldOffer, freeOffer, moduleOffer } from "~/components/offers";
import { offerOf, PickMany, PickOne } from "~/components/Picker";
import { Card } from "~/components/Screen";
import { showDialog } from "~/state/dialogs";
import { stay } from "~/state/navigation";
import { useOutline } from "~/state/outline";
import { capitalise, keyFor, typedNumber } from "~/words";
import { AboutRows, NamedList } from "../directory/NamedList";
import type { TabProps } from "./tab";

const TYPES: Option<FieldType>[] = [
  { value: "text", label: "Text", detail: "also a choice, a user or a group" },
  { value: "number", label: "Number" },
  { value: "boolean", label: "Yes or no" },
  { value: "date", label: "Date" },
  { value: "ref", label: "Link to a record" },
  { value: "object", label: "Structure", detail: "with named parts" },
];

interface AddProps {
  module: string;
  onAdded?: (name: string) => void;
  isBrief?: boolean;
}

export function AddField({ module, onAdded, isBrief }: AddProps): ReactNode {
  const add = (): void => showDialog(<NewField module={module} onAdded={onAdded} />);
  return (
    <Button icon={Plus} aria-label="Add a field" onPress={add}>
      {isBrief ? "Field" : "Add a field"}
    </Button>
  );
}

export function Fields({ sheet: { name: module, fields }, rest }: TabProps): ReactNode {
  const chosen = fields.find((field) => field.name === rest[0]) ?? fields[0];
  const choose = (name: string): void => stay(["modules", module, "fields", name]);
  const add = <AddField module={module} onAdded={choose} />;
  if (!chosen)
    return (
      <Empty icon={TextCursorInput} title="No fields yet" action={add}>
        Add the values that rules should read or protect.
      </Empty>
    );
  return (
    <>
      <div className="line">{add}</div>
      <NamedList
        label="Fields"
        entries={fields.map(({ name, label, type_label }) => ({ name, label, detail: type_label }))}
        chosen={chosen.name}
        onChoose={choose}
      >
        <FieldForm key={chosen.name} module={module} sheet={chosen} onGone={(to) => choose(to ?? "")} />
      </NamedList>
    </>
  );
}

function NewField({ module, onAdded }: { module: string; onAdded?: (name: string) => void }): ReactNode {
  const [label, setLabel] = useState("");
  const [field, setField] = useState<Field>({ type: "text" });
  const name = keyFor(label);
  const isPlain = capitalise(name.replaceAll("_", " ")) === capitalise(label.trim());
  const run = (): Promise<void> =>
    write(() =>
      commands
        .edit({ kind: "add_field", module, name, field: { ...field, label: isPlain ? null : label.trim() } })
        .then(() => onAdded?.(name)),
    );
  return (
    <Dialog title="Add a field" submit={{ label: "Add", run, isDisabled: !name }}>
      <Row label="Name">
        <TextInput label="Name" value={label} onChange={setLabel} autoFocus />
      </Row>
      <TypeRows field={field} onChange={setField} />
    </Dialog>
  );
}

interface FieldProps {
  field: Field;
  onChange: (field: Field) => void;
}

function FieldForm({
  module,
  sheet: { name, label, field: stored },
  onGone,
}: {
  module: string;
  sheet: FieldSheet;
  onGone: (to: string | null) => void;
}): ReactNode {
  const [field, save] = useSaved(stored, (next) => ({ kind: "set_field", module, name, field: next }));
  return (
    <Card
      title={label}
      className="scrolls"
      actions={<ItemActions item={{ kind: "field", module, name }} label={label} onGone={onGone} />}
    >
      <TypeRows field={field} onChange={save} />
      {field.to && <LookupRows target={field.to} field={field} onChange={save} />}
      <AboutRows name={name} value={field} onChange={save} />
    </Card>
  );
}

function TypeRows({ field, onChange }: FieldProps): ReactNode {
  const { modules } = useOutline();
  const unlinked = { ...field, to: null, profile: null, shows: null };
  const setOptions = (texts: string[]): void =>
    onChange({
      ...field,
      options: texts.map((text) => (field.type === "number" && typedNumber(text) !== null ? Number(text) : text)),
    });
  return (
    <>
      <Row label="Type">
        <Select
          label="Type"
          value={field.type}
          options={TYPES}
          onChange={(type) => type !== field.type && onChange({ ...unlinked, type, options: [] })}
        />
        <Checkbox checked={field.list ?? false} onChange={(list) => onChange({ ...field, list })}>
          Holds several values
        </Checkbox>
      </Row>
      {(field.type === "text" || field.type === "number") && (
        <Row label="Choices">
          <PickMany
            label="Choices"
            offer={freeOffer([], "new choice")}
            values={(field.options ?? []).map(idOf)}
            none="Any value"
            onChange={setOptions}
          />
        </Row>
      )}
      {field.type === "ref" && (
        <Row label="Links to">
          <PickOne
            label="Links to"
            offer={moduleOffer(modules)}
            value={field.to ?? null}
            onChange={(to) => to !== field.to && onChange({ ...unlinked, to })}
          />
        </Row>
      )}
    </>
  );
}

function LookupRows({ target, field, onChange }: FieldProps & { target: string }): ReactNode {
  const { default_profiles } = useOutline();
  const { data: sheet } = useCommand("module", [target]);
  if (!sheet?.keys.profiles) return null;
  const profiles = offerOf(
    [...new Set([...sheet.profiles, ...default_profiles])].map((name) => ({ value: name, label: name })),
  );
  return (
    <>
      <Row label="Picks with" help={`A profile here lets people pick from ${sheet.label} even if they cannot open it.`}>
        <PickOne
          label="Picks with"
          offer={profiles}
          value={field.profile ?? null}
          none="Their own access"
          onChange={(profile) => onChange({ ...field, profile, shows: profile ? field.shows : null })}
        />
      </Row>
      {field.profile && (
        <Row label="Shows">
          <Checkbox checked={!field.shows} onChange={(isAll) => onChange({ ...field, shows: isAll ? null : [] })}>
            All that this profile reads
          </Checkbox>
          {field.shows && (
            <PickMany
              label="Shows"
              offer={fieldOffer(sheet.fields)}
              values={field.shows}
              none="No field"
              onChange={(shows) => onChange({ ...field, shows })}
            />
          )}
        </Row>
      )}
    </>
  );
}
