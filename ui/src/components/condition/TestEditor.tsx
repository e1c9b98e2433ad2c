import { ChevronDown, ListPlus, X } from "lucide-react";
import type { ReactNode } from "react";
import { useCommand } from "~/api/queries";
import type { ConditionSite, Json, PathSheet } from "~/bindings";
import { matches } from "~/words";
import { Button, IconButton } from "../Button";
import { Select } from "../inputs";
import { BLANK, type Test, takesValue, type Verb } from "./draft";
import { PathPicker } from "./PathPicker";
import { lookUp, type PathOffer, type PathOption, steps, typedPaths } from "./paths";
import { literalText, pathOf, valueLabel, valueOffer } from "./values";
import { ORDERING, verbsFor } from "./verbs";

interface Props {
  site: ConditionSite;
  test: Test;
  /** What the workspace says of its left side, once it has. */
  about: PathSheet | undefined;
  /** Bare paths read an object, whose keys nothing declares. */
  takesAnyKey: boolean;
  onChange: (test: Test) => void;
}

/** Each entry's value is the path and the verb that its line starts with. */
function leftOffer(site: ConditionSite, takesAnyKey: boolean): PathOffer {
  const start = (path: string, verb: Verb = "is"): string => JSON.stringify([path, verb]);
  const entries = (subject: PathSheet): PathOption[] => {
    const { path, label, detail, is_heading } = subject;
    const itself = { value: start(path, verbsFor(subject)[0]?.value), label, detail };
    return [...(is_heading ? [] : [itself]), ...steps(subject)];
  };
  const shortcuts = ({ path, label, actions, has_items }: PathSheet): PathOption[] =>
    actions.length > 0 && !has_items && !/[$.]/.test(path)
      ? [{ value: start(path, "allows"), label: `The user may read its ${label}`, detail: "or another action" }]
      : [];
  const load: PathOffer["load"] = async (inside, search) => {
    const found = await lookUp(site, inside, search, false);
    const starts = inside ? [] : search ? await lookUp(site, null, "", false) : found;
    const isKey = takesAnyKey && !inside && /^[^.$]+(\.[^.]+)*$/.test(search);
    const typed = [
      ...(isKey ? [{ value: search, label: search, detail: "a part of the item" }] : []),
      ...typedPaths(site, inside, search).filter((each) => !found.some(({ path }) => path === each.value)),
    ];
    return {
      items: [
        ...found.flatMap(entries),
        ...starts.flatMap(shortcuts).filter((each) => matches(each.label, search)),
        ...typed.map((each) => ({ ...each, value: start(each.value) })),
      ],
    };
  };
  return { key: [site, takesAnyKey], load };
}

function chooser(label: string, chosen: string | null): ReactNode {
  return (
    <Button className="pick-one" aria-label={`${label}: ${chosen ?? "Choose…"}`}>
      <span className={chosen === null ? "clip muted" : "clip"} title={chosen ?? undefined}>
        {chosen ?? "Choose…"}
      </span>
      <ChevronDown aria-hidden />
    </Button>
  );
}

/** One line of a condition: what is tested, how, and against what. */
export function TestEditor({ site, test, about, takesAnyKey, onChange }: Props): ReactNode {
  const { left, verb, action } = test;
  const pickLeft = (picked: string): void => {
    const [path, first] = JSON.parse(picked) as [string, Verb];
    if (path !== left || first === "allows") onChange({ ...BLANK, left: path, verb: first });
  };
  const actions = (about?.actions ?? []).map(({ name, label }) => ({ value: name, label }));
  return (
    <div className="line wrap">
      <PathPicker label="What to compare" offer={leftOffer(site, takesAnyKey)} onPick={pickLeft}>
        {chooser("What to compare", left === null ? null : (about?.label ?? "…"))}
      </PathPicker>
      {about && (
        <Select
          label="Comparison"
          value={verb}
          options={verbsFor(about, verb)}
          onChange={(next) => onChange({ ...test, verb: next })}
        />
      )}
      {about && verb === "allows" && (
        <Select
          label="Action"
          value={action}
          options={
            actions.some(({ value }) => value === action) ? actions : [...actions, { value: action, label: action }]
          }
          onChange={(next) => onChange({ ...test, action: next })}
        />
      )}
      {about && takesValue(verb) && <Values site={site} about={about} test={test} onChange={onChange} />}
    </div>
  );
}

function Values({ site, about, test, onChange }: Omit<Props, "takesAnyKey"> & { about: PathSheet }): ReactNode {
  const { values, verb } = test;
  const idIn = (value: Json): string | null => (typeof value === "number" ? String(value) : literalText(value));
  const ids = values.map(idIn).filter((text) => text !== null);
  const paths = values.map(pathOf).filter((path) => path !== null);
  const names = useCommand("labels", about.holds && ids.length > 0 ? [about.holds, ids] : null).data;
  const subjects = useCommand("subjectsAt", paths.length > 0 ? [site, paths] : null).data;
  const labelOf = (value: Json): string =>
    names?.find((name) => name.value === idIn(value))?.label ?? valueLabel(value, subjects);
  const set = (next: Json[]): void => onChange({ ...test, values: next });
  const picker = (position: number, button: ReactNode): ReactNode => (
    <PathPicker
      label="Value"
      offer={valueOffer(site, about)}
      taken={values.map((value) => JSON.stringify(value))}
      onPick={(picked) => set(values.toSpliced(position, 1, JSON.parse(picked) as Json))}
    >
      {button}
    </PathPicker>
  );
  if (values.length === 0) return picker(0, chooser("Value", null));
  const takesMore = !ORDERING.includes(verb) && about.kind !== "boolean";
  return (
    <>
      {[...values.entries()].map(([position, value]) => (
        <span key={position} className="line close">
          {position > 0 && <span className="muted conjunction">or</span>}
          {picker(position, chooser("Value", labelOf(value)))}
          {values.length > 1 && (
            <IconButton
              icon={X}
              label={`Remove ${labelOf(value)}`}
              onPress={() => set(values.toSpliced(position, 1))}
            />
          )}
          {takesMore &&
            position === values.length - 1 &&
            picker(values.length, <IconButton icon={ListPlus} label="Add another value" />)}
        </span>
      ))}
    </>
  );
}
