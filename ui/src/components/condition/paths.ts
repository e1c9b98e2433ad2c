/** Finding a path: step by step, or by typing a few words of it. The workspace says which there are. */

import { type ConditionSite, commands, type PathSheet } from "~/bindings";
import { matches } from "~/words";
import type { Option } from "../inputs";

/** An entry of a path picker. One that `opens` a path leads on to its steps, and picks nothing. */
export interface PathOption extends Option {
  opens?: PathSheet;
}

export interface PathOffer {
  /** Tells one offer from another, for caching. */
  key: unknown;
  load: (inside: PathSheet | null, search: string) => Promise<{ items: PathOption[]; note?: string | null }>;
}

const MOST_FOUND = 60;

/** The next steps. With a search, also those further on whose labels have all its words. */
export async function lookUp(
  site: ConditionSite,
  inside: PathSheet | null,
  search: string,
  areValues: boolean,
): Promise<PathSheet[]> {
  const query = { inside: inside?.path ?? null, are_values: areValues, is_deep: search !== "" };
  const all = await commands.subjects(site, query);
  const words = search.split(/[\s›>]+/);
  const isFound = ({ label }: PathSheet): boolean =>
    words.every((word) => matches(label.slice(inside?.label.length ?? 0), word));
  return search ? all.filter(isFound).slice(0, MOST_FOUND) : all;
}

/** The entry that leads into a path, if anything lies beyond it. */
export function steps(subject: PathSheet): PathOption[] {
  return subject.has_steps ? [{ value: `\0${subject.path}`, label: `${subject.label} › …`, opens: subject }] : [];
}

const ELSEWHERE: [string, string][] = [
  ["$user.", "the user's"],
  ["$context.", "the request's"],
  ["$action.", "the action's"],
];

/** Paths that no list knows, for whatever is typed. */
export function typedPaths(site: ConditionSite, inside: PathSheet | null, text: string): Option[] {
  if (!/^[^\s.$]+(\.[^\s.]+)*$/.test(text)) return [];
  const starts: [string, string][] = inside
    ? inside.takes_any_key
      ? [[`${inside.path}.`, `${inside.label} ›`]]
      : []
    : site.about === "person"
      ? [["$user.", "the person's"]]
      : ELSEWHERE;
  return starts.map(([prefix, whose]) => ({ value: prefix + text, label: `${whose} ${text}`, detail: "new" }));
}
