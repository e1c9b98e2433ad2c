/** A condition while it is being edited, when parts of it may still be missing. */

import type { Condition, Json, Operator, Quantifier } from "~/bindings";

export type Draft = Test | Group | { kind: "constant"; value: boolean };

/** What stands between a path and what it is tested against. */
export type Verb = Operator | Quantifier | "allows";

/** One line: a comparison, a test of items, or `allows`. It keeps what each needs, so that trying a verb loses nothing. */
export interface Test {
  kind: "test";
  left: string | null;
  verb: Verb;
  values: Json[];
  /** Whether a single value was written as a list, which saving keeps. */
  isList: boolean;
  /** The condition on each item. */
  inner: Group | null;
  action: string;
}

export interface Group {
  kind: "group";
  join: "all" | "any";
  isNegated: boolean;
  parts: Draft[];
  /** Whether a single part was written under `all` or `any`, which saving keeps. */
  isWrapped?: boolean;
}

export const BLANK: Test = {
  kind: "test",
  left: null,
  verb: "is",
  values: [],
  isList: false,
  inner: null,
  action: "read",
};

export function isQuantifier(verb: Verb): verb is Quantifier {
  return verb === "some" || verb === "every" || verb === "none";
}

export function takesValue(verb: Verb): boolean {
  return verb !== "is_set" && verb !== "is_empty" && verb !== "allows" && !isQuantifier(verb);
}

/** The outermost level is always a group, so that more can be added to it. */
export function toGroup(condition: Condition | null, blank = BLANK): Group {
  const draft = condition === null ? blank : toDraft(condition);
  return draft.kind === "group" ? draft : { kind: "group", join: "all", isNegated: false, parts: [draft] };
}

/** `null` while anything is missing. An unfinished condition is never taken for "always". */
export function toCondition(draft: Draft): Condition | null {
  if (draft.kind === "constant") return draft.value;
  if (draft.kind === "test") {
    const { left, verb, values, isList } = draft;
    if (left === null) return null;
    if (verb === "allows") return [left, verb, draft.action];
    if (isQuantifier(verb)) {
      const inner = draft.inner && toCondition(draft.inner);
      return inner === null ? null : [left, verb, inner];
    }
    if (!takesValue(verb)) return [left, verb];
    const [first] = values;
    return first === undefined ? null : [left, verb, isList || values.length > 1 ? values : first];
  }
  const parts = draft.parts.map(toCondition).filter((part) => part !== null);
  const [first] = parts;
  if (first === undefined || parts.length < draft.parts.length) return null;
  const isBare = parts.length === 1 && !draft.isWrapped;
  const joined = isBare ? first : draft.join === "all" ? { all: parts } : { any: parts };
  return draft.isNegated ? { not: joined } : joined;
}

/** The paths on the left of its lines, outside any test of items. */
export function testedPaths(draft: Draft): string[] {
  if (draft.kind === "group") return draft.parts.flatMap(testedPaths);
  return draft.kind === "test" && draft.left !== null ? [draft.left] : [];
}

function toDraft(condition: Condition): Draft {
  if (typeof condition === "boolean") return { kind: "constant", value: condition };
  if (Array.isArray(condition)) {
    const [left, verb, right] = condition;
    if (verb === "allows") return { ...BLANK, left, verb, action: right };
    if (isQuantifier(verb)) return { ...BLANK, left, verb, inner: toGroup(right as Condition) };
    const values = (Array.isArray(right) ? right : right === undefined ? [] : [right]) as Json[];
    return { ...BLANK, left, verb, values, isList: Array.isArray(right) };
  }
  if ("not" in condition && condition.not !== undefined) {
    const inner = toDraft(condition.not);
    const isPlainGroup = inner.kind === "group" && !inner.isNegated;
    return isPlainGroup
      ? { ...inner, isNegated: true }
      : { kind: "group", join: "all", isNegated: true, parts: [inner] };
  }
  const join = "all" in condition ? "all" : "any";
  const parts = ("all" in condition ? condition.all : "any" in condition ? condition.any : undefined) ?? [];
  return parts.length === 0
    ? { kind: "constant", value: join === "all" }
    : { kind: "group", join, isNegated: false, parts: parts.map(toDraft), isWrapped: parts.length === 1 };
}
