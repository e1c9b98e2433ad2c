/** The ways of testing a path, and which of them fit it. */

import type { Operator, PathSheet } from "~/bindings";
import type { Option } from "../inputs";
import type { Verb } from "./draft";

const NAMES: Record<Verb, string> = {
  is: "is",
  in: "is",
  is_not: "is not",
  not_in: "is not",
  all_in: "holds nothing but",
  "<": "is less than",
  "<=": "is at most",
  ">": "is more than",
  ">=": "is at least",
  contains: "contains",
  not_contains: "does not contain",
  starts_with: "starts with",
  ends_with: "ends with",
  is_set: "is set",
  is_empty: "is empty",
  some: "some of them match",
  every: "every one of them matches",
  none: "none of them matches",
  allows: "is one that the user may",
};

const DATE_NAMES: Partial<Record<Verb, string>> = {
  "<": "is before",
  "<=": "is no later than",
  ">": "is after",
  ">=": "is no earlier than",
};

const LIST_NAMES: Partial<Record<Verb, string>> = {
  is: "include",
  in: "include",
  is_not: "do not include",
  not_in: "do not include",
  all_in: "are all among",
  allows: "include one that the user may",
};

export const ORDERING: Verb[] = ["<", "<=", ">", ">="];
const SPELLING: Operator[] = ["contains", "not_contains", "starts_with", "ends_with"];

/** Those that fit, the likeliest first, and `current` even if it does not, so that opening a rule never changes it. */
export function verbsFor(
  { kind, holds, options, is_list, has_items, actions }: PathSheet,
  current?: Verb,
): Option<Verb>[] {
  const isFree = holds === null && options.length === 0;
  const exact: Verb[] = [
    current === "in" ? "in" : "is",
    current === "not_in" ? "not_in" : "is_not",
    ...(is_list || kind === null ? (["all_in"] as const) : []),
  ];
  const ordering = kind === "number" || kind === "date" || (kind === null && isFree) ? ORDERING : [];
  const comparing = kind === "date" ? [...ordering, ...exact] : [...exact, ...ordering];
  const items: Verb[] = has_items ? ["some", "every", "none"] : [];
  const fitting: Verb[] = [
    ...(holds?.kind === "users" ? [...comparing, ...items] : [...items, ...comparing]),
    ...(actions.length > 0 ? (["allows"] as const) : []),
    ...(isFree && (kind === "text" || kind === null) ? SPELLING : []),
    "is_set",
    "is_empty",
  ];
  return [...new Set([...fitting, ...(current ? [current] : [])])].map((value) => ({
    value,
    label: (kind === "date" && DATE_NAMES[value]) || (is_list && LIST_NAMES[value]) || NAMES[value],
  }));
}
