import { CircleHelp, EyeOff, Lock, Pencil } from "lucide-react";
import { Fragment, type ReactNode, useEffect, useRef } from "react";
import { own } from "~/api/model";
import { commands, type FieldSheet, type FormField, type Json, type Reason, type Simulation } from "~/bindings";
import { Button } from "~/components/Button";
import type { Option } from "~/components/inputs";
import type { Offer } from "~/components/Picker";
import { kindOf, ValueInput, type ValueKind } from "~/components/ValueInput";
import { askWhy, useSimulator } from "~/state/simulator";
import { Reasons } from "./attempts";
import { RelatedList } from "./RelatedList";

interface Props {
  simulation: Simulation;
  module: string;
  /** `null` for a new record. */
  record: string | null;
  sheets: FieldSheet[];
  fields: FormField[];
  /** What the person has typed and not yet saved. */
  values: Record<string, Json>;
  /** Where a new entity is to go. */
  parents?: string[];
  /** Why their latest save was refused. */
  reasons: Reason[];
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
  parents = [],
  reasons,
  hasChanged,
  onChange,
}: Props): ReactNode {
  const asked = useSimulator((state) => state.asked.field);
  const box = useRef<HTMLDivElement>(null);
  const inView = reasons.find(({ field }) => field !== null)?.field ?? asked;
  useEffect(() => {
    if (inView === null || !box.current) return;
    // The answer below arrives later and takes room from the form, so the field is brought into view again then.
    const show = (): void =>
      (box.current?.querySelector(".refused") ?? box.current?.querySelector(".asked"))?.scrollIntoView({
        block: "nearest",
      });
    const sizes = new ResizeObserver(show);
    sizes.observe(box.current);
    return () => sizes.disconnect();
  }, [inView]);
  /** By field, what its picker has offered, so that a picked value keeps the name under which they saw it. */
  const offered = useRef(new Map<string, Option[]>());
  const offerFor = ({ name, labels }: FormField): Offer => {
    const picking = { field: name, record, values, parents };
    const load: Offer["load"] = async (search) => {
      const choices = await commands.formChoices(simulation, module, picking, search);
      const seen = choices.items.map(({ value, label }) => ({ value, label }));
      offered.current.set(name, [...seen, ...(offered.current.get(name) ?? [])]);
      return choices;
    };
    return { key: [simulation, module, picking], known: [...labels, ...(offered.current.get(name) ?? [])], load };
  };
  // A picker offers what the engine says that they could save.
  const asTheirs = (sheet: FieldSheet, field: FormField): ValueKind => {
    const kind = kindOf(sheet);
    return kind.offer && !sheet.holds_principals ? { ...kind, offer: offerFor(field) } : kind;
  };
  const sections = [...new Set([null, ...fields.map((field) => field.section)])];
  const row = (field: FormField): ReactNode => {
    const { name, state, value, text, related } = field;
    const sheet = sheets.find((each) => each.name === name);
    if (!sheet) return null;
    const typed = own(values, name);
    const isAboutReading = state === "withheld" || state === "write_only" || related !== null;
    const action = record === null ? "create" : isAboutReading ? "read" : "update";
    const refusing = reasons.filter((reason) => reason.field === name);
    const mark = hasChanged(name) && <span className="chip conditional">just changed</span>;
    return (
      <div
        key={name}
        className={`form-field ${asked === name ? "asked" : ""} ${refusing.length > 0 ? "refused" : ""}`}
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
          {related && <RelatedList label={sheet.label} related={related} offer={offerFor(field)} />}
          {(state === "read_only" || (state === "editable" && simulation.live)) && !related && (
            <span className="read-only">
              <span className="clip spacer selectable" title={text}>
                {text}
              </span>
              {state === "editable" ? (
                <Pencil role="img" aria-label="they may edit it" />
              ) : (
                <Lock role="img" aria-label="read-only" />
              )}
            </span>
          )}
          {(state === "editable" || state === "write_only") && !simulation.live && (
            <ValueInput
              label={sheet.label}
              kind={asTheirs(sheet, field)}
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
        {refusing.length > 0 && (
          <div className="reason" role="alert">
            <Reasons reasons={refusing} />
          </div>
        )}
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
