import "./limits.css";
import { Plus, TextCursorInput } from "lucide-react";
import type { ReactNode } from "react";
import { same } from "~/api/model";
import { useCommand } from "~/api/queries";
import type { FieldSheet, ModuleSheet, Operator } from "~/bindings";
import { Button } from "~/components/Button";
import { Select } from "~/components/inputs";
import { Empty, Problem } from "~/components/Notice";
import { stay } from "~/state/navigation";
import { askWhy } from "~/state/simulator";
import { AddField } from "../modules/Fields";
import type { TabProps } from "../modules/tab";
import { GuardCard } from "./GuardCard";
import { limitsPlace } from "./links";
import { TransitionGrid } from "./TransitionGrid";
import { useGuards } from "./useGuards";

/** What each field may be set to: the guards on the record after a write, field by field. */
export function Limits({ sheet, rest: [wanted] }: TabProps): ReactNode {
  const limited = useCommand("limitedFields", [sheet.name]).data;
  const fields = sheet.fields.filter(({ field }) => !field.inverse);
  if (!limited) return null;
  const field =
    fields.find(({ name }) => name === wanted) ??
    fields.find(({ field: own }) => own.options?.length) ??
    fields.find(({ name }) => limited.includes(name)) ??
    fields[0];
  if (!field)
    return (
      <Empty icon={TextCursorInput} title="No fields yet" action={<AddField module={sheet.name} />}>
        A limit says what a field may be set to, and by whom.
      </Empty>
    );
  const choose = (name: string): void => {
    stay(limitsPlace(sheet.name, name));
    askWhy("update", name);
  };
  const options = fields.map(({ name, label, type_label }) => ({
    value: name,
    label,
    detail: limited.includes(name) ? "limited" : type_label,
  }));
  return (
    <>
      <div className="line">
        <Select label="Field" value={field.name} options={options} onChange={choose} />
        <h2>may be set to…</h2>
      </div>
      <OfField key={field.name} sheet={sheet} field={field} />
    </>
  );
}

function likeliest({ field }: FieldSheet): Operator {
  if (field.list) return "all_in";
  return field.type === "number" || field.type === "date" ? "<=" : "is";
}

function OfField({ sheet, field }: { sheet: ModuleSheet; field: FieldSheet }): ReactNode {
  const { data, error } = useCommand("fieldLimits", [sheet.name, field.name]);
  const guards = useGuards(sheet);
  if (!data) return <Problem error={error} />;
  // The workspace has not yet placed one that is new, or still on its way there.
  const placed = sheet.keys.guards?.length ?? 0;
  const listed = [...guards.all.entries()].filter(([position]) => position >= placed || data.others.includes(position));
  return (
    <div className="stack scrolls">
      {data.grid && <TransitionGrid module={sheet.name} field={field} grid={data.grid} />}
      {data.grid && listed.length > 0 && <h2 className="limits-heading">A write must also pass these</h2>}
      {!data.grid && listed.length === 0 && (
        <p className="muted">
          Whoever may write {field.label} may set it to anything. A limit is checked on the new value, when a record is
          created and when {field.label} changes.
        </p>
      )}
      {listed.map(([position, guard]) => (
        <GuardCard
          key={position}
          sheet={sheet}
          position={position}
          guard={guard}
          start={[field.name, likeliest(field)]}
          isBrief={same(guard.fields, [field.name]) && !guard.actions}
          onChange={(next) => guards.change(position, next)}
          onRemove={() => guards.remove(position)}
        />
      ))}
      <div className="line">
        <Button icon={Plus} onPress={() => guards.begin({ check: "after", fields: [field.name] })}>
          {data.grid ? "Add a limit with a condition" : "Add a limit"}
        </Button>
      </div>
    </div>
  );
}
