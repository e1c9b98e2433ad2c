import "./condition.css";
import { type ReactNode, useState } from "react";
import { same } from "~/api/model";
import { useCommand } from "~/api/queries";
import type { About, Condition, ConditionPreview, ConditionSite, Operator } from "~/bindings";
import { useViewpoint } from "~/state/simulator";
import { capitalise, counted } from "~/words";
import { Note, Problem } from "../Notice";
import { BLANK, type Group, testedPaths, toCondition, toGroup } from "./draft";
import { GroupEditor } from "./GroupEditor";

interface Props {
  /** `null` for a default profile, which may meet any module, and for a person alone. */
  module?: string | null;
  about?: About;
  /** `null` starts a new one. */
  value: Condition | null;
  /** How a new one begins. */
  start?: [string, Operator];
  /** Called only with a finished condition. */
  onChange: (condition: Condition) => void;
  /** Called when a change leaves it unfinished. */
  onUnfinished?: () => void;
  /** What to say under it, given the paths that it tests so far. */
  advice?: (paths: string[]) => ReactNode;
}

export function ConditionEditor(props: Props): ReactNode {
  const { module = null, about = "record", value, start, onChange, onUnfinished, advice } = props;
  const opened = (): Group => toGroup(value, start && { ...BLANK, left: start[0], verb: start[1] });
  const [state, setState] = useState({ stored: value, draft: opened() });
  if (!same(state.stored, value)) {
    // The stored condition has moved on: by this editor's own save, or by an undo.
    const isOwn = same(toCondition(state.draft), value) || (toCondition(state.draft) === null && state.stored === null);
    setState({ stored: value, draft: isOwn ? state.draft : opened() });
  }
  const site: ConditionSite = { module, about, within: [] };
  const finished = toCondition(state.draft);
  const advised = advice?.(testedPaths(state.draft));
  const change = (draft: Group): void => {
    const condition = toCondition(draft);
    setState({ stored: state.stored, draft });
    if (condition === null) onUnfinished?.();
    else if (!same(condition, finished)) onChange(condition);
  };
  return (
    <div className="condition">
      <GroupEditor site={site} part={state.draft} takesAnyKey={false} onChange={change} />
      {advised}
      {finished === null ? (
        <Note tone={advised ? "info" : "conditional"}>
          This is not saved until every part is filled in. Until then the rule stays as it was.
        </Note>
      ) : (
        about !== "candidate" && typeof finished !== "boolean" && <Reading site={site} condition={finished} />
      )}
    </div>
  );
}

function Reading({ site, condition }: { site: ConditionSite; condition: Condition }): ReactNode {
  const { data, error } = useCommand("previewCondition", [site, condition, useViewpoint()]);
  if (!data) return <Problem error={error} />;
  return (
    <p className="muted">
      {capitalise(data.sentence)}. {tally(site.about, data)}
    </p>
  );
}

function tally(about: About, { person, matching, total }: ConditionPreview): string {
  if (matching === null) return "";
  const some = matching.toLocaleString("en");
  if (about === "person") return `This matches ${some} of ${counted(total, "person", "people")}.`;
  if (total === 0) return "Add sample records to see which it matches.";
  return `For ${person} this matches ${some} of ${counted(total, "sample record")}.`;
}
