import { ChevronDown, ListPlus, X } from "lucide-react";
import type { ReactNode } from "react";
import { useCommand } from "~/api/queries";
import type { Json } from "~/bindings";
import { capitalise } from "~/words";
import { Button, IconButton } from "../Button";
import { Select } from "../inputs";
import { offerOf, Picker, PickOne } from "../Picker";
import { BLANK, type Comparison, takesValue } from "./draft";
import { ORDERING, operatorsFor, type Subject, subjectFor, typedPaths } from "./subjects";
import { literalText, valueLabel, valueOffer } from "./values";

interface Props {
  comparison: Comparison;
  subjects: Subject[];
  onChange: (comparison: Comparison) => void;
}

/** One line of a condition: what is compared, how, and with what. */
export function ComparisonEditor({ comparison, subjects, onChange }: Props): ReactNode {
  const { left, operator } = comparison;
  const about = left === null ? null : subjectFor(left, subjects);
  const inside = (text: string): Subject[] =>
    subjects.some((each) => (each.type === "object" || each.type === "ref") && text.startsWith(`${each.value}.`))
      ? [subjectFor(text, subjects)]
      : [];
  const pickLeft = (picked: string | null): void => {
    if (picked !== null && picked !== left)
      onChange({ ...BLANK, left: picked, operator: operatorsFor(subjectFor(picked, subjects))[0]?.value ?? "is" });
  };
  return (
    <div className="line wrap">
      <PickOne
        label="What to compare"
        offer={offerOf(subjects, (text) => [...inside(text), ...typedPaths(text)])}
        value={left}
        text={about ? capitalise(about.label) : undefined}
        onChange={pickLeft}
      />
      {about && (
        <Select
          label="Comparison"
          value={operator}
          options={operatorsFor(about, operator)}
          onChange={(next) => onChange({ ...comparison, operator: next })}
        />
      )}
      {about && takesValue(operator) && (
        <Values about={about} comparison={comparison} subjects={subjects} onChange={onChange} />
      )}
    </div>
  );
}

function Values({ about, comparison, subjects, onChange }: Props & { about: Subject }): ReactNode {
  const { values, operator } = comparison;
  const ids = values.map(literalText).filter((text) => text !== null);
  const names = useCommand("labels", about.holds && ids.length > 0 ? [about.holds, ids] : null).data;
  const labelOf = (value: Json): string =>
    names?.find((name) => name.value === literalText(value))?.label ?? valueLabel(value, subjects);
  const set = (next: Json[]): void => onChange({ ...comparison, values: next });
  const picker = (position: number, button: ReactNode): ReactNode => (
    <Picker
      label="Value"
      offer={valueOffer(about, subjects)}
      taken={values.map((value) => JSON.stringify(value))}
      onPick={(picked) => set(values.toSpliced(position, 1, JSON.parse(picked) as Json))}
    >
      {button}
    </Picker>
  );
  const chooser = (position: number, label: string | null): ReactNode =>
    picker(
      position,
      <Button className="pick-one" aria-label={`Value: ${label ?? "Choose…"}`}>
        <span className={label === null ? "clip muted" : "clip"}>{label ?? "Choose…"}</span>
        <ChevronDown aria-hidden />
      </Button>,
    );
  if (values.length === 0) return chooser(0, null);
  return (
    <>
      {[...values.entries()].map(([position, value]) => (
        <span key={position} className="line close">
          {position > 0 && <span className="muted conjunction">or</span>}
          {chooser(position, labelOf(value))}
          {values.length > 1 && (
            <IconButton
              icon={X}
              label={`Remove ${labelOf(value)}`}
              onPress={() => set(values.toSpliced(position, 1))}
            />
          )}
        </span>
      ))}
      {!ORDERING.includes(operator) &&
        about.type !== "boolean" &&
        picker(values.length, <IconButton icon={ListPlus} label="Add another value" />)}
    </>
  );
}
