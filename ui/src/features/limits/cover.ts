/** A guard's `check` and `actions`, as the three things that its form lets one tick. */

import type { Guard } from "~/bindings";

export interface Cover {
  /** The actions on an existing record, as it is, that it covers. */
  existing: "all" | string[];
  creating: boolean;
  /** The record as an update leaves it. */
  after: boolean;
}

export function coverOf({ check = "before", actions }: Pick<Guard, "check" | "actions">): Cover {
  const lists = (action: string): boolean | undefined =>
    actions?.some((name) => name === action || (name.endsWith("*") && action.startsWith(name.slice(0, -1))));
  const listed = !actions || actions.includes("*") ? "all" : actions.filter((name) => name !== "create");
  return {
    existing: check === "after" ? [] : listed,
    creating: lists("create") ?? check !== "before",
    after: check !== "before" && (lists("update") ?? true),
  };
}

/** `known` are the module's actions, which must be spelt out for "all, and after a change, but not creating". */
export function keysOf({ existing, creating, after }: Cover, known: string[]): Pick<Guard, "check" | "actions"> {
  const create = creating ? ["create"] : [];
  if (existing.length === 0) return { check: "after", actions: creating && after ? null : after ? ["update"] : create };
  if (existing === "all" && creating === after) return { check: after ? "both" : "before", actions: null };
  if (existing === "all" && creating) return { check: "before", actions: ["*"] };
  const families = known.filter((name) => name !== "create").map((name) => name.replace(/\..*/, ".*"));
  const listed = existing === "all" ? families : existing;
  const actions = [...new Set([...listed, ...(after ? ["update"] : []), ...create])];
  return { check: after ? "both" : "before", actions };
}
