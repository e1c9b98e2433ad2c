/** What a comparison can be about, and the operators that fit each. */

import { idOf } from "~/api/model";
import type { Attribute, FieldSheet, FieldType, IdKind, Operator } from "~/bindings";
import type { Option } from "../inputs";

export interface Subject extends Option {
  /** `null` where nothing declares it. */
  type: FieldType | null;
  holds: IdKind | null;
  options: string[];
  isList: boolean;
}

function subject(value: string, label: string, rest: Partial<Subject> = {}): Subject {
  return { value, label, type: null, holds: null, options: [], isList: false, ...rest };
}

export function recordSubjects(fields: FieldSheet[], module: string | null): Subject[] {
  const own = fields.flatMap(({ name, label, field, type_label, holds, inner_paths }) => [
    subject(name, label, {
      detail: type_label,
      type: field.type,
      holds,
      options: (field.options ?? []).map(idOf),
      isList: field.list ?? false,
    }),
    ...inner_paths.map((path) =>
      subject(path, `${label} › ${path.slice(name.length + 1).replaceAll(".", " › ")}`, {
        isList: field.list ?? false,
      }),
    ),
  ]);
  return [
    ...own,
    subject("id", "The record itself", { type: "text", holds: module ? { kind: "records", module } : null }),
  ];
}

/** With the prefix `$user.` they are about the person asking; without it, about a candidate for the owner picker. */
export function userSubjects(attributes: Attribute[], prefix: "$user." | ""): Subject[] {
  const whose = prefix ? "The user" : "The candidate";
  return [
    subject(prefix ? "$user" : "id", whose, { type: "text", holds: { kind: "users" } }),
    subject(`${prefix}roles`, `${whose}'s roles`, { type: "text", holds: { kind: "roles" }, isList: true }),
    subject(`${prefix}group`, `${whose}'s main group`, { type: "text", holds: { kind: "groups" } }),
    subject(prefix ? "$allgroups" : "groups", `${whose}'s groups`, {
      type: "text",
      holds: { kind: "groups" },
      isList: true,
    }),
    ...attributes.map(({ path, holds, is_number }) =>
      subject(prefix + path, `${whose}'s ${path}`, { holds, type: is_number ? "number" : null }),
    ),
  ];
}

export const NOW = subject("$now", "The time now", { type: "date" });

const PREFIXES: [string, string][] = [
  ["$user.", "the user's"],
  ["$context.", "the request's"],
  ["$action.", "the action's"],
];

/** Paths that no list knows, for whatever is typed. */
export function typedPaths(text: string): Option[] {
  return /^[^\s.$]+(\.[^\s.]+)*$/.test(text)
    ? PREFIXES.map(([prefix, whose]) => ({ value: prefix + text, label: `${whose} ${text}`, detail: "new" }))
    : [];
}

/** Anything written elsewhere is shown and kept as it is. */
export function subjectFor(left: string, known: Subject[]): Subject {
  const found = known.find((each) => each.value === left || `$record.${each.value}` === left);
  const [prefix, whose] = PREFIXES.find(([start]) => left.startsWith(start)) ?? ["", ""];
  return found ?? subject(left, `${whose} ${left.slice(prefix.length).replace(/\._?id$/, "")}`.trim());
}

const NAMES: Record<Operator, string> = {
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
};

const DATE_NAMES: Partial<Record<Operator, string>> = {
  "<": "is before",
  "<=": "is no later than",
  ">": "is after",
  ">=": "is no earlier than",
};

const LIST_NAMES: Partial<Record<Operator, string>> = {
  is: "include",
  in: "include",
  is_not: "do not include",
  not_in: "do not include",
  all_in: "are all among",
};

export const ORDERING: Operator[] = ["<", "<=", ">", ">="];
const SPELLING: Operator[] = ["contains", "not_contains", "starts_with", "ends_with"];

/** Those that fit, and `current` even if it does not, so that opening a rule never changes it. */
export function operatorsFor({ type, holds, options, isList }: Subject, current?: Operator): Option<Operator>[] {
  const isFree = holds === null && options.length === 0;
  const exact: Operator[] = [
    current === "in" ? "in" : "is",
    current === "not_in" ? "not_in" : "is_not",
    ...(isList || type === null ? (["all_in"] as const) : []),
  ];
  const ordering = type === "number" || type === "date" || (type === null && isFree) ? ORDERING : [];
  const spelling = isFree && (type === "text" || type === null) ? SPELLING : [];
  const fitting: Operator[] = [
    ...(type === "date" ? [...ordering, ...exact] : [...exact, ...ordering]),
    ...spelling,
    "is_set",
    "is_empty",
  ];
  return [...new Set([...fitting, ...(current ? [current] : [])])].map((value) => ({
    value,
    label: (type === "date" && DATE_NAMES[value]) || (isList && LIST_NAMES[value]) || NAMES[value],
  }));
}
