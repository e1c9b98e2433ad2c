import { CircleHelp, EyeOff, Lock } from "lucide-react";
import { Fragment, type ReactNode, useEffect, useRef } from "react";
import { own } from "~/api/model";
import { commands, type FieldSheet, type FormField, type Json, type Simulation } from "~/bindings";
import { Button } from "~/components/Button";
import { kindOf, ValueInput, type ValueKind } from "~/components/ValueInput";
import { askWhy, useSimulator } from "~/state/simulator";

interface Props {
  simulation: Simulation;
  module: string;
  /** `null` for a new record. */
  record: string | null;
  sheets: FieldSheet[];
  fields: FormField[];
  /** What the person has typed and not yet saved. */
  values: Record<string, Json>;
  hasChanged: (field: string) => boolean;
  onChange: (change: (values: Record<string, Json>) => Record<string, Json>) => void;
}

/** Each field as editable, read-only or withheld. A withheld value never looks like an empty one. */
export function FormFields({
  simulation,
  module,
  record,
  sheets,
  fields,
  values,
  hasChanged,
  onChange,
}: Props): ReactNode {
  const asked = useSimulator((state) => state.asked.field);
  const box = useRef<HTMLDivElement>(null);
  useEffect(() => {
    if (asked === null || !box.current) return;
    // The answer below arrives later and takes room from the form, so the field is brought into view again then.
    const sizes = new ResizeObserver(() => box.current?.querySelector(".asked")?.scrollIntoView({ block: "nearest" }));
    sizes.observe(box.current);
    return () => sizes.disconnect();
  }, [asked]);
  // Lookups and the owner picker offer what the engine says that they would, and name it as this person would see it.
  const asTheirs = (sheet: FieldSheet): ValueKind => {
    const kind = kindOf(sheet);
    if (!sheet.holds || sheet.holds_principals) return kind;
    return {
      ...kind,
      offer: {
        ...kind.offer,
        key: [simulation, module, record, sheet.name],
        load: (search) => commands.formChoices(simulation, module, record, sheet.name, search),
      },
    };
  };
  const sections = [...new Set([null, ...fields.map((field) => field.section)])];
  const row = ({ name, state, value, text }: FormField): ReactNode => {
    const sheet = sheets.find((each) => each.name === name);
    if (!sheet) return null;
    const typed = own(values, name);
    const action = record === null ? "create" : state === "withheld" || state === "write_only" ? "read" : "update";
    const mark = hasChanged(name) && <span className="chip conditional">just changed</span>;
    return (
      <div
        key={name}
        className={asked === name ? "form-field asked" : "form-field"}
        data-state={state}
        data-field={sheet.label}
      >
        <span className="clip muted" title={sheet.label}>
          {sheet.label}
        </span>
        <div className="form-value">
          {(state === "withheld" || state === "write_only") && (
            <span className="withheld">
              <EyeOff aria-hidden />
              <span className="spacer">hidden</span>
            </span>
          )}
          {state === "read_only" && (
            <span className="read-only">
              <span className="clip spacer selectable" title={text}>
                {text}
              </span>
              <Lock role="img" aria-label="read-only" />
            </span>
          )}
          {(state === "editable" || state === "write_only") && (
            <ValueInput
              label={sheet.label}
              kind={asTheirs(sheet)}
              value={typed === undefined ? value : typed}
              text={typed === undefined ? text : undefined}
              onChange={(next) => onChange((old) => ({ ...old, [name]: next }))}
            />
          )}
          {mark}
        </div>
        <Button
          look="quiet"
          className="icon-only why-button"
          icon={CircleHelp}
          aria-label={`Why? ${sheet.label}`}
          onPress={() => askWhy(action, name)}
        />
      </div>
    );
  };
  return (
    <div className="form-fields" ref={box}>
      {sections.map((section) => (
        <Fragment key={section ?? ""}>
          {section !== null && <h3>{section}</h3>}
          {fields.filter((field) => field.section === section).map(row)}
        </Fragment>
      ))}
    </div>
  );
}
