import { type ReactNode, useState } from "react";
import { same } from "~/api/model";
import { useCommand } from "~/api/queries";
import type { ProfileRef, ProfileSheet } from "~/bindings";
import { ConditionEditor } from "~/components/condition/ConditionEditor";
import { Segments } from "~/components/inputs";
import { Card } from "~/components/Screen";
import { PlaceLink } from "~/components/Sentences";
import { useOutline } from "~/state/outline";
import { useSimulator } from "~/state/simulator";
import { type Address, ruleAt, setRules } from "./cells";

interface Props {
  profile: ProfileRef;
  sheet: ProfileSheet;
  /** The selected cells, the one with the focus first. */
  cells: Address[];
  /** What the first is about: "read Margin". */
  doing: string;
  /** What to say under a condition, given the paths that it tests. */
  advice?: (paths: string[]) => ReactNode;
}

/** The panel under a profile's grid. */
export function RuleEditor({ profile, sheet, cells, doing, advice }: Props): ReactNode {
  const [isStarting, setStarting] = useState(false);
  const rules = cells.map((cell) => ruleAt(sheet, cell));
  const [rule = null] = rules;
  const isShared = rules.every((each) => same(each, rule));
  const condition = isShared && rule !== null && typeof rule !== "boolean" ? rule : null;
  // Once it is saved the stored rule takes over, so that an undo shows what it went back to.
  if (isStarting && condition) setStarting(false);
  const mode =
    isStarting || condition ? "when" : !isShared ? null : rule === null ? "default" : rule ? "always" : "never";
  const kinds = new Set(cells.map((cell) => cell.target.kind));
  const options = [
    { value: "always", label: "Always" },
    ...(kinds.has("field_defaults") ? [] : [{ value: "when", label: "Only when" }]),
    { value: "never", label: "Never" },
    ...(kinds.has("field") && kinds.size === 1 ? [{ value: "default", label: "Default" }] : []),
  ];
  const choose = (chosen: string): void => {
    setStarting(chosen === "when" && !condition);
    if (chosen !== "when") setRules(profile, cells, chosen === "default" ? null : chosen === "always");
  };
  const [first] = cells;
  const effect = profile.module !== null && first && cells.length === 1 && (
    <SincePublished module={profile.module} cell={first} />
  );
  return (
    <Card
      className="inspector"
      title={cells.length > 1 ? `${cells.length} cells` : `${profile.name} may ${doing}`}
      actions={<Segments label="Rule" value={mode} options={options} onChange={choose} />}
    >
      {mode === "when" && (
        <ConditionEditor
          module={profile.module}
          value={condition}
          advice={advice}
          onChange={(next) => setRules(profile, cells, next)}
        />
      )}
      {effect}
    </Card>
  );
}

function SincePublished({ module, cell: { target, action } }: { module: string; cell: Address }): ReactNode {
  const { latest_version: version } = useOutline();
  const edits = useCommand("draftState", []).data?.unpublished_edits ?? 0;
  const setting = useSimulator((state) => state.setting);
  const { data } = useCommand(
    "sincePublished",
    edits > 0 ? [module, action, target.kind === "field" ? target.name : null, setting] : null,
  );
  if (!data?.length) return null;
  return (
    <p className="muted">
      Since {version > 0 ? `version ${version}` : "the start"}:{" "}
      <PlaceLink place={["#review"]}>{data.map((line) => line.sentence).join("; ")}</PlaceLink>.
    </p>
  );
}
