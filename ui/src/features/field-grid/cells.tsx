/** One cell of a profile: what it holds, how it looks, and the edit that changes it. */

import type { ReactNode } from "react";
import { editAll } from "~/api/edits";
import { same } from "~/api/model";
import type { Condition, Edit, Place, ProfileRef, ProfileSheet, RuleTarget } from "~/bindings";
import { Chip } from "~/components/Chip";
import { Untested } from "~/components/Coverage";

export interface Address {
  target: RuleTarget;
  action: string;
}

/** `null` is a field that follows the default for fields. */
export function ruleAt(sheet: ProfileSheet, { target, action }: Address): Condition | null {
  if (target.kind === "field_defaults") return sheet.field_defaults.some((each) => each === action);
  return (
    sheet.rules.find((rule) => rule.action === action && same(rule.target, target))?.rule ??
    (target.kind === "record" ? false : null)
  );
}

export function setRules(profile: ProfileRef, cells: Address[], rule: Condition | null): void {
  const edits = cells.map(({ target, action }): Edit => ({ kind: "set_profile_rule", profile, target, action, rule }));
  if (edits.length > 0) void editAll(`Change ${cells.length} cells of the profile ${profile.name}`, edits);
}

/** Steps the cells on from the first one's state: allow, deny, and for fields the default. A condition steps to deny. */
export function toggleRules(profile: ProfileRef, sheet: ProfileSheet, cells: Address[]): void {
  const [first] = cells;
  if (!first) return;
  const rule = ruleAt(sheet, first);
  const hasDefault = cells.every((cell) => cell.target.kind === "field");
  setRules(profile, cells, rule === null ? true : rule !== false ? false : hasDefault ? null : true);
}

export function RuleChip({ sheet, address }: { sheet: ProfileSheet; address: Address }): ReactNode {
  const { target, action } = address;
  const rule = ruleAt(sheet, address);
  if (rule === null) {
    const tone = ruleAt(sheet, { target: { kind: "field_defaults" }, action }) ? "allow" : "deny";
    return (
      <Chip tone={tone} isInherited title="From the default for fields">
        default
      </Chip>
    );
  }
  const worded = sheet.rules.find((each) => each.action === action && same(each.target, target));
  const keys =
    target.kind === "field" ? ["fields", target.name] : [target.kind === "record" ? "allow" : "field_defaults"];
  const place: Place = [...sheet.place, ...keys, action];
  return (
    <>
      {typeof rule === "boolean" ? (
        <Chip tone={rule ? "allow" : "deny"}>{rule ? "Allow" : "Deny"}</Chip>
      ) : (
        <Chip tone="conditional" title={worded?.sentence}>
          {worded?.brief}
        </Chip>
      )}
      <Untested place={place} />
    </>
  );
}
