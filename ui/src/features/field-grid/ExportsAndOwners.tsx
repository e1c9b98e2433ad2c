import { type ReactNode, useState } from "react";
import { edit } from "~/api/edits";
import { rowsOf } from "~/api/queries";
import { CoverageSwitch } from "~/components/Coverage";
import { ConditionEditor } from "~/components/condition/ConditionEditor";
import { Grid, selected, useSelection } from "~/components/Grid";
import { Segments } from "~/components/inputs";
import { Card } from "~/components/Screen";
import { askWhy } from "~/state/simulator";
import { capitalise } from "~/words";
import { type Address, RuleChip, setRules, toggleRules } from "./cells";
import type { PartProps } from "./part";
import { RuleEditor } from "./RuleEditor";

const FORMATS = ["html", "pdf", "xls", "csv", "json"];
const SCREENS = ["view", "list", "pivot"];
const OWNER_ACTIONS = ["change", "add", "remove", "replace", "define", "remove_inactive"];

export function ExportsAndOwners(props: PartProps): ReactNode {
  const [active, setActive] = useState<"export" | "owner">(props.inside[1]?.startsWith("owner.") ? "owner" : "export");
  // An imported profile may have formats and screens beyond the usual ones.
  const written = props.sheet.rules.map((rule) => rule.action.split("."));
  const extended = (usual: string[], family: string, at: number): string[] => [
    ...new Set([...usual, ...written.filter((keys) => keys[0] === family).flatMap((keys) => keys[at] ?? [])]),
  ];
  return (
    <div className="stack scrolls">
      <div className="line">
        {props.toolbar}
        <CoverageSwitch />
      </div>
      <h2>
        Exports <span className="detail">also need read</span>
      </h2>
      <ActionGrid
        {...props}
        label="Exports"
        corner="Screen"
        lines={extended(SCREENS, "export", 2)}
        columns={extended(FORMATS, "export", 1)}
        heading={(format) => format.toUpperCase()}
        action={(screen, format) => `export.${format}.${screen}`}
        doing={(screen, format) => `export ${screen}s as ${format.toUpperCase()}`}
        focus={[active === "export", () => setActive("export")]}
      />
      <h2>
        Owner picker <span className="detail">each also needs update, and Change</span>
      </h2>
      <ActionGrid
        {...props}
        label="Owner actions"
        corner="Action"
        lines={["owners"]}
        columns={extended(OWNER_ACTIONS, "owner", 1)}
        heading={(verb) => (verb === "remove_inactive" ? "Drop inactive" : capitalise(verb.replaceAll("_", " ")))}
        action={(_, verb) => `owner.${verb}`}
        doing={(_, verb) => `${verb.replaceAll("_", " ")} owners`}
        focus={[active === "owner", () => setActive("owner")]}
      />
      <Assignable {...props} />
    </div>
  );
}

interface GridProps extends PartProps {
  label: string;
  corner: string;
  lines: string[];
  columns: string[];
  heading: (column: string) => string;
  action: (line: string, column: string) => string;
  doing: (line: string, column: string) => string;
  /** Whether this is the grid in use, and how to make it so. */
  focus: [boolean, () => void];
}

function ActionGrid({
  profile,
  sheet,
  inside,
  lines,
  columns,
  action,
  focus: [isActive, activate],
  ...words
}: GridProps): ReactNode {
  const row = lines.findIndex((line) => columns.some((column) => action(line, column) === inside[1]));
  const [own, select] = useSelection({
    row,
    column: columns.findIndex((column) => action(lines[row] ?? "", column) === inside[1]),
  });
  const selection = isActive ? own : null;
  const address = ([line, column]: [string, string]): Address => ({
    target: { kind: "record" },
    action: action(line, column),
  });
  const cells = selected(selection, rowsOf(lines), columns);
  return (
    <>
      <Grid
        label={words.label}
        corner={words.corner}
        rows={rowsOf(lines)}
        columns={columns}
        widths={[66, 93]}
        heading={(column) => ({ key: column, label: words.heading(column), title: words.heading(column) })}
        rowHeading={capitalise}
        cell={(line, column) => <RuleChip sheet={sheet} address={address([line, column])} />}
        selection={selection}
        onSelect={(next) => {
          activate();
          select(next);
          askWhy(action(lines[next.focus.row] ?? "", columns[next.focus.column] ?? ""));
        }}
        onToggle={(targets) => toggleRules(profile, sheet, targets.map(address))}
        onClear={(targets) => setRules(profile, targets.map(address), null)}
      />
      {cells[0] && (
        <RuleEditor
          key={JSON.stringify(selection)}
          profile={profile}
          sheet={sheet}
          cells={cells.map(address)}
          doing={words.doing(...cells[0])}
        />
      )}
    </>
  );
}

function Assignable({ profile, sheet: { assignable_users: stored } }: PartProps): ReactNode {
  const [isStarting, setStarting] = useState(false);
  const condition = typeof stored === "boolean" ? null : stored;
  if (isStarting && condition) setStarting(false);
  const mode = isStarting || condition ? "when" : stored === false ? "nobody" : "anyone";
  const options = [
    { value: "anyone", label: "Any active user" },
    { value: "when", label: "Only when" },
    { value: "nobody", label: "Nobody" },
  ];
  const choose = (chosen: string): void => {
    setStarting(chosen === "when");
    if (chosen !== "when")
      void edit({ kind: "set_assignable_users", profile, rule: chosen === "nobody" ? false : null });
  };
  return (
    <Card
      title="The owner picker offers"
      actions={<Segments label="Whom it offers" value={mode} options={options} onChange={choose} />}
    >
      {mode === "when" && (
        <ConditionEditor
          module={profile.module}
          about="candidate"
          value={condition}
          onChange={(rule) => void edit({ kind: "set_assignable_users", profile, rule })}
        />
      )}
    </Card>
  );
}
