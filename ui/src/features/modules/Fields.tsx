import { Plus, TextCursorInput, TriangleAlert } from "lucide-react";
import { type ReactNode, useState } from "react";
import { useSaved, write } from "~/api/edits";
import { idOf } from "~/api/model";
import { useCommand } from "~/api/queries";
import { commands, type Field, type FieldSheet, type FieldType, type Links } from "~/bindings";
import { Button } from "~/components/Button";
import { askName, Dialog } from "~/components/Dialog";
import { confirmEdit } from "~/components/Impact";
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
import { Strangers } from "./Strangers";
import type { TabProps } from "./tab";

const TYPES: Option<FieldType>[] = [
  { value: "text", label: "Text", detail: "or a choice" },
  { value: "number", label: "Number" },
  { value: "boolean", label: "Yes or no" },
  { value: "date", label: "Date" },
  { value: "user", label: "Person" },
  { value: "group", label: "Group" },
  { value: "role", label: "Role" },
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
  const { data: links } = useCommand("links", [module]);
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
        entries={fields.map(({ name, label, type_label }) => ({
          name,
          label,
          detail: type_label,
          mark: links?.strangers.some(({ field }) => field.name === name) && (
            <TriangleAlert className="mark untested" role="img" aria-label="Some values are unmatched" />
          ),
        }))}
        chosen={chosen.name}
        onChoose={choose}
      >
        <FieldForm key={chosen.name} module={module} sheet={chosen} links={links} onGone={(to) => choose(to ?? "")} />
      </NamedList>
    </>
  );
}

function NewField({ module, onAdded }: { module: string; onAdded?: (name: string) => void }): ReactNode {
  const [label, setLabel] = useState("");
  const [field, setField] = useState<Field>({ type: "text" });
  const { data: links } = useCommand("links", [module]);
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
      <TypeRows field={field} links={links} onChange={setField} />
      {isLink(field) && (
        <CopyRow isCopy={field.embedded ?? false} onChange={(embedded) => setField({ ...field, embedded })} />
      )}
    </Dialog>
  );
}

interface FieldProps {
  field: Field;
  onChange: (field: Field) => void;
}

interface FormProps {
  module: string;
  sheet: FieldSheet;
  links: Links | undefined;
  onGone: (to: string | null) => void;
}

function FieldForm({ module, sheet, links, onGone }: FormProps): ReactNode {
  const { name, label } = sheet;
  const [field, save] = useSaved(sheet.field, (next) => ({ kind: "set_field", module, name, field: next }));
  const strangers = links?.strangers.find((each) => each.field.name === name);
  const setCopy = (embedded: boolean): void =>
    confirmEdit({
      title: embedded ? `Let rules read the copy in ${label}?` : `Let rules follow ${label} to its record?`,
      button: "Change",
      edit: embedded
        ? { kind: "set_field", module, name, field: { ...field, embedded } }
        : { kind: "follow_ref", module, field: name },
    });
  const addPart = (): void =>
    askName({
      title: `Give a part of ${label} its own rules`,
      button: "Add",
      help: "Write the part's name as records spell it. It then has a row of its own in the grids.",
      run: (part) =>
        write(() => commands.edit({ kind: "add_field", module, name: `${name}.${part}`, field: { type: "text" } })),
    });
  return (
    <Card
      title={label}
      className="scrolls"
      actions={<ItemActions item={{ kind: "field", module, name }} label={label} onGone={onGone} />}
    >
      <TypeRows field={field} links={links} onChange={save} />
      {strangers && <Strangers module={module} sheet={sheet} found={strangers} />}
      {isLink(field) && links && <CopyRow isCopy={links.copies.includes(name)} onChange={setCopy} />}
      {isLink(field) && <LookupRows target={field.to} field={field} onChange={save} />}
      {field.type === "object" && (
        <Row label="Parts">
          <Button icon={Plus} onPress={addPart}>
            Give a part its own rules
          </Button>
        </Row>
      )}
      <AboutRows name={name} value={field} onChange={save} />
    </Card>
  );
}

function isLink(field: Field): field is Field & { to: string } {
  return Boolean(field.to) && !field.inverse;
}

function CopyRow({ isCopy, onChange }: { isCopy: boolean; onChange: (isCopy: boolean) => void }): ReactNode {
  const help = isCopy
    ? "Rules read the values stored in the link, and go no further."
    : "Rules follow the link, and read that record as it is.";
  return (
    <Row label="Values">
      <Checkbox checked={isCopy} help={help} onChange={onChange}>
        Keeps its own copy
      </Checkbox>
    </Row>
  );
}

function TypeRows({ field, links, onChange }: FieldProps & { links: Links | undefined }): ReactNode {
  const { modules } = useOutline();
  const unlinked = { ...field, to: null, inverse: null, profile: null, shows: null };
  const inverses = (links?.pointers ?? []).map(({ module, field: back }) => ({
    value: JSON.stringify([module.name, back.name]),
    label: `The ${module.label} records that point here`,
    detail: `by ${back.label}`,
    keys: { type: "ref" as const, to: module.name, inverse: back.name, list: false },
  }));
  const type = field.inverse ? JSON.stringify([field.to, field.inverse]) : field.type;
  const setType = (chosen: string): void => {
    const plain = TYPES.find(({ value }) => value === chosen);
    const keys = plain ? { type: plain.value } : inverses.find(({ value }) => value === chosen)?.keys;
    if (keys && chosen !== type) onChange({ ...unlinked, embedded: false, options: [], ...keys });
  };
  const setOptions = (texts: string[]): void =>
    onChange({
      ...field,
      options: texts.map((text) => (field.type === "number" && typedNumber(text) !== null ? Number(text) : text)),
    });
  return (
    <>
      <Row
        label="Type"
        help={
          field.inverse &&
          `Found ${inverses.find(({ value }) => value === type)?.detail ?? "by their link"}. It holds no value of its own, and is never edited.`
        }
      >
        <Select<string> label="Type" value={type} options={[...TYPES, ...inverses]} onChange={setType} />
        {!field.inverse && (
          <Checkbox checked={field.list ?? false} onChange={(list) => onChange({ ...field, list })}>
            Holds several values
          </Checkbox>
        )}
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
      {field.type === "ref" && !field.inverse && (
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
