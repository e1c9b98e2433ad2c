import { Plus, X } from "lucide-react";
import type { ReactNode } from "react";
import { useCommand } from "~/api/queries";
import type { ConditionSite } from "~/bindings";
import { Button, IconButton } from "../Button";
import { Select } from "../inputs";
import { BLANK, type Draft, type Group, isQuantifier, type Test, toGroup } from "./draft";
import { TestEditor } from "./TestEditor";

const JOINS = [
  { value: "all", label: "all of these hold" },
  { value: "any", label: "any of these holds" },
  { value: "not all", label: "not all of these hold" },
  { value: "not any", label: "none of these holds" },
];

interface Props<Part> {
  site: ConditionSite;
  part: Part;
  /** Bare paths read an object, whose keys nothing declares. */
  takesAnyKey: boolean;
  onChange: (part: Part) => void;
}

/** Parts joined by "and" or "or". */
export function GroupEditor({ part: group, onChange, ...rest }: Props<Group>): ReactNode {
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
  const isJoined = parts.length > 1 || isNegated;
  const isTall = isJoined || parts.some((part) => part.kind === "test" && isQuantifier(part.verb));
  return (
    <div className={isTall ? "stack tight" : "line wrap"}>
      {isJoined && (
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
        <div key={position} className={isJoined ? "line top joined" : "line top"}>
          {part.kind === "group" && <GroupEditor {...rest} part={part} onChange={(next) => set(position, next)} />}
          {part.kind === "test" && <TestWithItems {...rest} part={part} onChange={(next) => set(position, next)} />}
          {part.kind === "constant" && (
            <>
              <span className="tag padded">{part.value ? "always" : "never"}</span>
              <Button look="quiet" onPress={() => set(position, BLANK)}>
                Change
              </Button>
            </>
          )}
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

const ITEMS = {
  some: "At least one, where",
  every: "Each one, if there are any, where",
  none: "Not one, where",
};

/** A line, and under `some`, `every` or `none` the condition on each item. */
function TestWithItems({ site, part: test, takesAnyKey, onChange }: Props<Test>): ReactNode {
  const { left, verb } = test;
  const about = useCommand("subjectsAt", left === null ? null : [site, [left]]).data?.find(({ path }) => path === left);
  return (
    <div className="stack tight test">
      <TestEditor site={site} test={test} about={about} takesAnyKey={takesAnyKey} onChange={onChange} />
      {left !== null && isQuantifier(verb) && (
        <fieldset className="items" aria-label={`The condition on each of ${about?.label ?? left}`}>
          <span className="help">{ITEMS[verb]}</span>
          <GroupEditor
            key={left}
            site={{ ...site, within: [...site.within, left] }}
            part={test.inner ?? toGroup(null)}
            takesAnyKey={about !== undefined && (about.takes_any_key || !about.has_steps)}
            onChange={(inner) => onChange({ ...test, inner })}
          />
        </fieldset>
      )}
    </div>
  );
}
