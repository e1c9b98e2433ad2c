/** A condition while it is being edited, when parts of it may still be missing. */

import type { Condition, Json, Operator } from "~/bindings";

export type Draft = Comparison | Group | { kind: "constant"; value: boolean };

export interface Comparison {
  kind: "comparison";
  left: string | null;
  operator: Operator;
  values: Json[];
  /** Whether a single value was written as a list, which saving keeps. */
  isList: boolean;
}

export interface Group {
  kind: "group";
  join: "all" | "any";
  isNegated: boolean;
  parts: Draft[];
}

export const BLANK: Comparison = { kind: "comparison", left: null, operator: "is", values: [], isList: false };

export function takesValue(operator: Operator): boolean {
  return operator !== "is_set" && operator !== "is_empty";
}

/** The outermost level is always a group, so that more can be added to it. */
export function toGroup(condition: Condition | null): Group {
  const draft = condition === null || typeof condition === "boolean" ? BLANK : toDraft(condition);
  return draft.kind === "group" ? draft : { kind: "group", join: "all", isNegated: false, parts: [draft] };
}

/** `null` while anything is missing. An unfinished condition is never taken for "always". */
export function toCondition(draft: Draft): Condition | null {
  if (draft.kind === "constant") return draft.value;
  if (draft.kind === "comparison") {
    const { left, operator, values, isList } = draft;
    const [first] = values;
    if (left === null) return null;
    if (!takesValue(operator)) return [left, operator];
    return first === undefined ? null : [left, operator, isList || values.length > 1 ? values : first];
  }
  const parts = draft.parts.map(toCondition).filter((part) => part !== null);
  const [first] = parts;
  if (first === undefined || parts.length < draft.parts.length) return null;
  const joined = parts.length === 1 ? first : draft.join === "all" ? { all: parts } : { any: parts };
  return draft.isNegated ? { not: joined } : joined;
}

function toDraft(condition: Condition): Draft {
  if (typeof condition === "boolean") return { kind: "constant", value: condition };
  if (Array.isArray(condition)) {
    const [left, operator, right] = condition;
    const values = Array.isArray(right) ? right : right === undefined ? [] : [right];
    return { kind: "comparison", left, operator, values, isList: Array.isArray(right) };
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
    : { kind: "group", join, isNegated: false, parts: parts.map(toDraft) };
}
