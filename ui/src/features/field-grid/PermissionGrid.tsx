import { type ReactNode, useState } from "react";
import { BASIC_ACTIONS } from "~/api/model";
import { rowsOf, useCommand } from "~/api/queries";
import type { BasicAction, FieldSheet, RuleTarget } from "~/bindings";
import { CoverageSwitch } from "~/components/Coverage";
import { Grid, selected, useSelection } from "~/components/Grid";
import { SearchBox } from "~/components/inputs";
import { go } from "~/state/navigation";
import { askWhy } from "~/state/simulator";
import { capitalise, matches } from "~/words";
import { LimitsButton, limitsPlace, oldValueAdvice } from "../limits/links";
import { AddField } from "../modules/Fields";
import { type Address, RuleChip, setRules, toggleRules } from "./cells";
import type { PartProps } from "./part";
import { RuleEditor } from "./RuleEditor";

interface Line {
  target: RuleTarget;
  label: string;
  /** What the rule is about, in a sentence. */
  object: string;
  field?: FieldSheet;
}

/** The last column is about the module's guards, and so is the same in every profile. */
type Column = BasicAction | "limits";

const SUMMARY_LINES: Line[] = [
  { target: { kind: "record" }, label: "Whole record", object: "records" },
  { target: { kind: "field_defaults" }, label: "Default for fields", object: "fields that have no rule" },
];

export function PermissionGrid({ profile, sheet, inside, toolbar }: PartProps): ReactNode {
  const [search, setSearch] = useState("");
  const fields = useCommand("fields", [profile.module]).data ?? [];
  const fieldLines = fields.map(
    (field): Line => ({ target: { kind: "field", name: field.name }, label: field.label, object: field.label, field }),
  );
  const lines = [...SUMMARY_LINES, ...fieldLines.filter((line) => matches(line.label, search))];
  const [kind, ...keys] = inside;
  const linkedRow = lines.findIndex(({ target }) =>
    target.kind === "field"
      ? kind === "fields" && target.name === keys[0]
      : kind === (target.kind === "record" ? "allow" : "field_defaults"),
  );
  const [selection, select] = useSelection({
    row: linkedRow,
    column: Math.max(0, BASIC_ACTIONS.indexOf(keys.at(-1) as BasicAction)),
  });
  const { module } = profile;
  const columns: readonly Column[] = module === null ? BASIC_ACTIONS : [...BASIC_ACTIONS, "limits"];
  const addresses = (cells: [Line, Column][]): Address[] =>
    cells.flatMap(([{ target }, action]) => (action === "limits" ? [] : [{ target, action }]));
  const cells = selected(selection, rowsOf(lines), columns).filter(([, column]) => column !== "limits");
  const [line, action] = cells[0] ?? [];
  const toggle = (targets: [Line, Column][]): void => {
    const field = targets[0]?.[0].field;
    if (addresses(targets).length > 0) toggleRules(profile, sheet, addresses(targets));
    else if (module !== null && field && !field.field.inverse) go(limitsPlace(module, field.name));
  };
  return (
    <>
      <div className="line">
        {toolbar}
        <SearchBox label="Filter fields" value={search} onChange={setSearch} isNarrow />
        <span className="line close fixed">
          <CoverageSwitch />
          {profile.module !== null && <AddField module={profile.module} isBrief />}
        </span>
      </div>
      <Grid
        label={`Permissions of ${profile.name}`}
        corner="Field"
        rows={rowsOf(lines)}
        columns={columns}
        widths={[144, 90]}
        heading={(each) => ({ key: each, label: each === "limits" ? "May be set to" : capitalise(each) })}
        rowHeading={({ label, field }) => (
          <>
            <span className="clip spacer" title={label}>
              {label}
            </span>
            {field && <span className="clip muted field-type">{field.type_label}</span>}
          </>
        )}
        isStrong={({ target }) => target.kind !== "field"}
        cell={({ target, field }, each) =>
          each === "limits" ? (
            module !== null && field && <LimitsButton module={module} field={field} isInGrid />
          ) : (
            <RuleChip sheet={sheet} address={{ target, action: each }} />
          )
        }
        selection={selection}
        onSelect={(next) => {
          select(next);
          const target = lines[next.focus.row]?.target;
          if (profile.module !== null)
            askWhy(BASIC_ACTIONS[next.focus.column] ?? "update", target?.kind === "field" ? target.name : null);
        }}
        onToggle={toggle}
        onClear={(targets) => setRules(profile, addresses(targets), null)}
      />
      {line && action ? (
        <RuleEditor
          key={JSON.stringify(selection)}
          profile={profile}
          sheet={sheet}
          cells={addresses(cells)}
          doing={`${action} ${line.object}`}
          advice={action === "update" && line.field ? oldValueAdvice(module, line.field.name, line.label) : undefined}
        />
      ) : (
        <p className="hint">
          Choose a cell to set it. Space toggles, and Shift selects several. A field is reached only on the records that
          the first row allows.
        </p>
      )}
    </>
  );
}
