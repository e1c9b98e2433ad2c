import { Plus, X } from "lucide-react";
import type { ReactNode } from "react";
import { asList, idOf, isObject, withEntry } from "~/api/model";
import type { FieldSheet, FieldType, IdKind, Json } from "~/bindings";
import { typedDate, typedNumber } from "~/words";
import { Button, IconButton } from "./Button";
import { Segments, TextInput } from "./inputs";
import { type Offer, offerFrom, offerOf, Picker, PickMany, PickOne, PRINCIPALS } from "./Picker";

/** What a value is expected to be. */
export interface ValueKind {
  type: FieldType;
  isList: boolean;
  /** The values to choose from, if there is a list. */
  offer?: Offer;
}

const DECLARED_IDS: Partial<Record<FieldType, IdKind>> = {
  user: { kind: "users" },
  group: { kind: "groups" },
  role: { kind: "roles" },
};

export function kindOf({ field, holds: byUse, holds_principals }: FieldSheet): ValueKind {
  const holds = DECLARED_IDS[field.type] ?? byUse;
  const options = (field.options ?? []).map((option) => ({ value: idOf(option), label: idOf(option) }));
  const offer = holds_principals
    ? PRINCIPALS
    : holds
      ? offerFrom(holds)
      : options.length > 0
        ? offerOf(options)
        : undefined;
  return { type: field.type, isList: field.list ?? false, offer };
}

/** The kind of a value that nothing declares. */
function guessKind(value: Json): ValueKind {
  const [first] = asList(value);
  const type = isObject(first)
    ? "object"
    : typeof first === "number"
      ? "number"
      : typeof first === "boolean"
        ? "boolean"
        : "text";
  return { type, isList: Array.isArray(value) };
}

interface Props {
  label: string;
  kind: ValueKind;
  value: Json;
  /** The value in words, where the caller already knows them. */
  text?: string;
  onChange: (value: Json) => void;
}

const YES_OR_NO = [
  { value: "true", label: "Yes" },
  { value: "false", label: "No" },
  { value: "null", label: "Not set" },
];

/** What some typed or picked text stands for in a field of each type. Null if it does not fit. */
const READERS: Record<FieldType, (text: string) => Json> = {
  text: (text) => text,
  ref: (id) => id,
  user: (id) => id,
  group: (id) => id,
  role: (name) => name,
  number: typedNumber,
  date: typedDate,
  boolean: (text) => (text === "true" ? true : text === "false" ? false : null),
  object: (id) => ({ id }),
};

/** Edits any value of a record or a user without showing JSON. Null is no value. */
export function ValueInput(props: Props): ReactNode {
  const { label, kind, value, text, onChange } = props;
  const read = READERS[kind.type];
  if (kind.type === "object" && !(kind.offer && !asList(value).some(isObject))) return <Structures {...props} />;
  if (kind.isList || Array.isArray(value)) {
    const typed = offerOf([], (entry) => (read(entry) === null ? [] : [{ value: entry, label: entry }]));
    // A value that stays keeps whatever else it holds beside its id.
    const keep = (id: string): Json => asList(value).find((old) => idOf(old) === id) ?? read(id);
    return (
      <PickMany
        label={label}
        offer={kind.offer ?? typed}
        values={asList(value).map(idOf)}
        onChange={(ids) => onChange(ids.map(keep))}
      />
    );
  }
  if (kind.offer) {
    const id = value === null ? null : idOf(value);
    return (
      <PickOne
        label={label}
        offer={kind.offer}
        value={id}
        text={text}
        none="Not set"
        onChange={(picked) => onChange(picked === null ? null : read(picked))}
      />
    );
  }
  if (kind.type === "boolean") {
    return (
      <Segments
        label={label}
        value={String(value)}
        options={YES_OR_NO}
        onChange={(chosen) => onChange(chosen === "null" ? null : chosen === "true")}
      />
    );
  }
  const hint =
    kind.type === "number" ? "Write a number, such as 1250.5." : "Write a date as 2026-03-18, or 2026-03-18 14:30.";
  return (
    <TextInput
      label={label}
      value={idOf(value)}
      placeholder={kind.type === "date" ? "YYYY-MM-DD" : undefined}
      check={(typed) => (typed.trim() && read(typed) === null ? hint : null)}
      onCommit={(typed) => onChange(typed.trim() ? read(typed) : null)}
    />
  );
}

function Structures({ label, kind, value, onChange }: Props): ReactNode {
  const items = asList(value);
  if (!kind.isList && !Array.isArray(value))
    return <Structure label={label} value={isObject(value) ? value : {}} onChange={onChange} />;
  return (
    <div className="stack tight">
      {[...items.keys()].map((position) => (
        <div key={position} className="line top">
          <Structure
            label={`${label} ${position + 1}`}
            value={asRecord(items[position])}
            onChange={(next) => onChange(items.with(position, next))}
          />
          <IconButton
            icon={X}
            label={`Remove ${label} ${position + 1}`}
            onPress={() => onChange(items.toSpliced(position, 1))}
          />
        </div>
      ))}
      <Button look="quiet" icon={Plus} onPress={() => onChange([...items, {}])}>
        Add an item
      </Button>
    </div>
  );
}

function asRecord(value: Json | undefined): Record<string, Json> {
  return isObject(value) ? value : { id: value ?? null };
}

const STARTS: Record<string, Json> = { text: "", number: 0, "yes or no": false, list: [], structure: {} };

interface StructureProps {
  label: string;
  value: Record<string, Json>;
  /** Parts that are shown even while they have no value, and what they are expected to be. */
  expected?: Map<string, ValueKind>;
  noun?: string;
  onChange: (value: Record<string, Json>) => void;
}

/** Named parts, each with a value of its own. */
export function Structure({ label, value, expected, noun = "a part", onChange }: StructureProps): ReactNode {
  const parts = new Map(Object.entries(value));
  const names = [...new Set([...parts.keys(), ...(expected?.keys() ?? [])])];
  const offer = offerOf([], (name) =>
    names.includes(name)
      ? []
      : Object.keys(STARTS).map((detail) => ({ value: `${detail}:${name}`, label: name, detail })),
  );
  const add = (picked: string): void => {
    const colon = picked.indexOf(":");
    onChange(withEntry(value, picked.slice(colon + 1), STARTS[picked.slice(0, colon)]));
  };
  return (
    <div className="structure">
      {names.map((name) => {
        const [part, known] = [parts.get(name) ?? null, expected?.get(name)];
        const kind = known && (part === null || known.offer) ? known : guessKind(part);
        return (
          <div key={name} className="part">
            <span className="clip muted" title={name}>
              {name}
            </span>
            <ValueInput
              label={`${label}: ${name}`}
              kind={kind}
              value={part}
              onChange={(next) => onChange(withEntry(value, name, next ?? undefined))}
            />
            {parts.has(name) && (
              <IconButton
                icon={X}
                label={`Remove ${name}`}
                onPress={() => onChange(withEntry(value, name, undefined))}
              />
            )}
          </div>
        );
      })}
      <Picker label={`Name ${noun}`} offer={offer} onPick={add}>
        <Button look="quiet" icon={Plus}>
          Add {noun}
        </Button>
      </Picker>
    </div>
  );
}
