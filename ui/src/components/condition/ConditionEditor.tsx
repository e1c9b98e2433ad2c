import "./condition.css";
import { Plus, X } from "lucide-react";
import { type ReactNode, useState } from "react";
import { same } from "~/api/model";
import { useCommand } from "~/api/queries";
import type { Condition } from "~/bindings";
import { useViewpoint } from "~/state/simulator";
import { capitalise, counted } from "~/words";
import { Button, IconButton } from "../Button";
import { Select } from "../inputs";
import { Note, Problem } from "../Notice";
import { ComparisonEditor } from "./ComparisonEditor";
import { BLANK, type Draft, type Group, toCondition, toGroup } from "./draft";
import { NOW, recordSubjects, type Subject, userSubjects } from "./subjects";

interface Props {
  /** `null` for a default profile, which may meet any module. */
  module: string | null;
  /** `null` starts a new one. */
  value: Condition | null;
  /** Called only with a finished condition. */
  onChange: (condition: Condition) => void;
  /** Called when a change leaves it unfinished. */
  onUnfinished?: () => void;
  /** The condition is about a candidate for the owner picker, not about a record. */
  isAboutUsers?: boolean;
}

export function ConditionEditor({ module, value, onChange, onUnfinished, isAboutUsers }: Props): ReactNode {
  const [state, setState] = useState({ stored: value, draft: toGroup(value) });
  if (!same(state.stored, value)) {
    // The stored condition has moved on: by this editor's own save, or by an undo.
    const isOwn = same(toCondition(state.draft), value) || (toCondition(state.draft) === null && state.stored === null);
    setState({ stored: value, draft: isOwn ? state.draft : toGroup(value) });
  }
  const fields = useCommand("fields", [module]).data ?? [];
  const attributes = useCommand("attributes", []).data ?? [];
  const subjects = [
    ...(isAboutUsers ? userSubjects(attributes, "") : recordSubjects(fields, module)),
    ...userSubjects(attributes, "$user."),
    NOW,
  ];
  const finished = toCondition(state.draft);
  const change = (draft: Group): void => {
    const condition = toCondition(draft);
    setState({ stored: state.stored, draft });
    if (condition === null) onUnfinished?.();
    else if (!same(condition, finished)) onChange(condition);
  };
  return (
    <div className="condition">
      <GroupEditor group={state.draft} subjects={subjects} onChange={change} />
      {finished === null ? (
        <Note tone="conditional">
          This is not saved until every part is filled in. Until then the rule stays as it was.
        </Note>
      ) : (
        !isAboutUsers && <Reading module={module} condition={finished} />
      )}
    </div>
  );
}

function Reading({ module, condition }: { module: string | null; condition: Condition }): ReactNode {
  const { data, error } = useCommand("previewCondition", [module, condition, useViewpoint()]);
  if (!data) return <Problem error={error} />;
  return (
    <p className="muted">
      {capitalise(data.sentence)}.{" "}
      {data.total === 0
        ? "Add sample records to see which it matches."
        : `For ${data.person} this matches ${data.matching.toLocaleString("en")} of ${counted(data.total, "sample record")}.`}
    </p>
  );
}

const JOINS = [
  { value: "all", label: "all of these hold" },
  { value: "any", label: "any of these holds" },
  { value: "not all", label: "not all of these hold" },
  { value: "not any", label: "none of these holds" },
];

interface GroupProps {
  group: Group;
  subjects: Subject[];
  onChange: (group: Group) => void;
}

function GroupEditor({ group, subjects, onChange }: GroupProps): ReactNode {
  const { parts, join, isNegated } = group;
  const set = (position: number, part: Draft | null): void => {
    const isEmpty = part === null || (part.kind === "group" && part.parts.length === 0);
    onChange({ ...group, parts: isEmpty ? parts.toSpliced(position, 1) : parts.with(position, part) });
  };
  // "a and b, or c" needs brackets: what is there already goes inside them.
  const add = (wanted: Group["join"]): void => {
    const fits = !isNegated && (parts.length < 2 || wanted === join);
    onChange({ kind: "group", join: wanted, isNegated: false, parts: fits ? [...parts, BLANK] : [group, BLANK] });
  };
  return (
    <div className={parts.length > 1 || isNegated ? "stack tight" : "line wrap"}>
      {(parts.length > 1 || isNegated) && (
        <Select
          label="How the parts combine"
          value={isNegated ? `not ${join}` : join}
          options={JOINS}
          onChange={(chosen) =>
            onChange({ ...group, isNegated: chosen.startsWith("not"), join: chosen.endsWith("all") ? "all" : "any" })
          }
        />
      )}
      {[...parts.entries()].map(([position, part]) => (
        <div key={position} className={`line top ${parts.length > 1 || isNegated ? "joined" : ""}`}>
          {part.kind === "group" && (
            <GroupEditor group={part} subjects={subjects} onChange={(next) => set(position, next)} />
          )}
          {part.kind === "comparison" && (
            <ComparisonEditor comparison={part} subjects={subjects} onChange={(next) => set(position, next)} />
          )}
          {part.kind === "constant" && <span className="tag padded">{part.value ? "always" : "never"}</span>}
          {parts.length > 1 && <IconButton icon={X} label="Remove this part" onPress={() => set(position, null)} />}
        </div>
      ))}
      <div className="line close">
        <Button look="quiet" icon={Plus} onPress={() => add("all")}>
          and
        </Button>
        <Button look="quiet" icon={Plus} onPress={() => add("any")}>
          or
        </Button>
      </div>
    </div>
  );
}
