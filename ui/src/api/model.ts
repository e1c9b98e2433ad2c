/** Small helpers over the model's JSON forms. None of them decides access. */

import type { BasicAction, Json, Label, Scheme } from "~/bindings";

export const BASIC_ACTIONS: readonly BasicAction[] = ["read", "create", "update", "delete"];
export const LETTERS = ["B", "I", "U", "D"] as const;
export const LETTER_NAMES = ["Browse", "Insert", "Update", "Delete"] as const;

export const SCHEMES: Record<Scheme, { name: string; tag: string; about: string }> = {
  profiles: {
    name: "Profiles",
    tag: "profiles",
    about: "Each role gets a profile that says which rows it has, and which fields on them.",
  },
  matrix: {
    name: "Role matrix",
    tag: "matrix",
    about: "Each role gets Browse, Insert, Update and Delete on the whole module, site by site.",
  },
  rules: {
    name: "Rule lists",
    tag: "rules",
    about: "Each operation has a list of ways in: a role, a shared value, a department, or being the creator.",
  },
  acl: {
    name: "ACL table",
    tag: "ACL",
    about: "People get a level from reader to manager, and each record can list its own readers and authors.",
  },
  tree: {
    name: "Entity tree",
    tag: "tree",
    about: "Records sit in folders, and a right on a folder passes down to everything in it.",
  },
};

/** A map's own entry. Plain indexing would find `constructor` in every object. */
export function own<T>(map: Partial<Record<string, T>> | null | undefined, key: string): T | undefined {
  return map && Object.hasOwn(map, key) ? map[key] : undefined;
}

/** The map with this entry, or without it. */
export function withEntry<T>(map: Record<string, T> | undefined, key: string, value: T | undefined): Record<string, T> {
  const entries = Object.entries(map ?? {});
  const kept = entries.flatMap(([name, old]): [string, T][] =>
    name !== key ? [[name, old]] : value === undefined ? [] : [[name, value]],
  );
  const isNew = value !== undefined && !entries.some(([name]) => name === key);
  return Object.fromEntries(isNew ? [...kept, [key, value]] : kept);
}

export function labelText(label: Label | null | undefined): string {
  return typeof label === "string" ? label : (own(label, "en") ?? Object.values(label ?? {})[0] ?? "");
}

/** The label with the text that is shown replaced, and other languages kept. */
export function withLabelText(label: Label | null | undefined, text: string): Label | null {
  if (!label || typeof label === "string") return text || null;
  return { ...label, [own(label, "en") === undefined ? (Object.keys(label)[0] ?? "en") : "en"]: text };
}

export function withLetter(letters: string, letter: string, present: boolean): string {
  return LETTERS.filter((each) => (each === letter ? present : letters.includes(each))).join("");
}

export function isObject(value: Json | undefined): value is Record<string, Json> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function asList(value: Json | undefined): Json[] {
  if (Array.isArray(value)) return value;
  return value === null || value === undefined ? [] : [value];
}

/** The id that a value holds or points at. */
export function idOf(value: Json | undefined): string {
  if (isObject(value)) return idOf(value.id ?? value._id);
  return value === null || value === undefined ? "" : String(value);
}

export function same(a: unknown, b: unknown): boolean {
  return JSON.stringify(a) === JSON.stringify(b);
}
