import { type ReactNode, useState } from "react";
import { BASIC_ACTIONS } from "~/api/model";
import { rowsOf, useCommand } from "~/api/queries";
import type { BasicAction, RuleTarget } from "~/bindings";
import { CoverageSwitch } from "~/components/Coverage";
import { Grid, selected, useSelection } from "~/components/Grid";
import { SearchBox } from "~/components/inputs";
import { askWhy } from "~/state/simulator";
import { capitalise, matches } from "~/words";
import { AddField } from "../modules/Fields";
import { type Address, RuleChip, setRules, toggleRules } from "./cells";
import type { PartProps } from "./part";
import { RuleEditor } from "./RuleEditor";

interface Line {
  target: RuleTarget;
  label: string;
  /** What the rule is about, in a sentence. */
  object: string;
  type?: string;
}

const SUMMARY_LINES: Line[] = [
  { target: { kind: "record" }, label: "Whole record", object: "records" },
  { target: { kind: "field_defaults" }, label: "Default for fields", object: "fields that have no rule" },
];

export function PermissionGrid({ profile, sheet, inside, toolbar }: PartProps): ReactNode {
  const [search, setSearch] = useState("");
  const fields = useCommand("fields", [profile.module]).data ?? [];
  const fieldLines = fields.map(
    ({ name, label, type_label }): Line => ({
      target: { kind: "field", name },
      label,
      object: label,
      type: type_label,
    }),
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
  const addresses = (cells: [Line, BasicAction][]): Address[] =>
    cells.map(([{ target }, action]) => ({ target, action }));
  const cells = selected(selection, rowsOf(lines), BASIC_ACTIONS);
  const [line, action] = cells[0] ?? [];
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
        columns={BASIC_ACTIONS}
        widths={[176, 108]}
        heading={(each) => ({ key: each, label: capitalise(each) })}
        rowHeading={({ label, type }) => (
          <>
            <span className="clip spacer" title={label}>
              {label}
            </span>
            {type && <span className="clip muted field-type">{type}</span>}
          </>
        )}
        isStrong={({ target }) => target.kind !== "field"}
        cell={({ target }, each) => <RuleChip sheet={sheet} address={{ target, action: each }} />}
        selection={selection}
        onSelect={(next) => {
          select(next);
          const target = lines[next.focus.row]?.target;
          if (profile.module !== null)
            askWhy(BASIC_ACTIONS[next.focus.column] ?? "read", target?.kind === "field" ? target.name : null);
        }}
        onToggle={(targets) => toggleRules(profile, sheet, addresses(targets))}
        onClear={(targets) => setRules(profile, addresses(targets), null)}
      />
      {line && action ? (
        <RuleEditor
          key={JSON.stringify(selection)}
          profile={profile}
          sheet={sheet}
          cells={addresses(cells)}
          doing={`${action} ${line.object}`}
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
