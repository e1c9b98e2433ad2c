/** The values that fit the right side of a comparison. A picker's values are text, so each travels as its JSON. */

import { idOf, isObject, same } from "~/api/model";
import { type ConditionSite, commands, type Json, type PathSheet } from "~/bindings";
import { counted, matches, typedDate, typedNumber } from "~/words";
import type { Option } from "../inputs";
import { lookUp, type PathOffer, steps, typedPaths } from "./paths";

const PEOPLE: Record<string, string> = {
  $user: "the current user",
  $allgroups: "one of the user's groups",
  $group: "the user's main group",
  $groups: "one of the user's other groups",
  "$user.roles": "one of the user's roles",
};

const TIMES: Record<string, string> = {
  $now: "now",
  $today: "the start of today",
  $endOfDay: "the end of today",
  $yesterday: "the start of yesterday",
  $startOfWeek: "the start of this week",
  $endOfWeek: "the end of this week",
  $startOfMonth: "the start of this month",
  $endOfMonth: "the end of this month",
  $startOfYear: "the start of this year",
  $endOfYear: "the end of this year",
};

/** The text that a value is, unless it is a variable or no text. */
export function literalText(value: Json): string | null {
  if (typeof value !== "string") return null;
  return value.startsWith("$$") ? value.slice(1) : value.startsWith("$") ? null : value;
}

/** The path that a value reads, if it is one. */
export function pathOf(value: Json): string | null {
  return typeof value === "string" && /^\$\w+\./.test(value) ? value : null;
}

function inSentence(label: string): string {
  return label.replace(/^(The|This|Before) /, (word) => word.toLowerCase());
}

/** `subjects` name the paths. */
export function valueLabel(value: Json, subjects: PathSheet[] = []): string {
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (isObject(value)) return value.date === undefined ? idOf(value.$oid) : idOf(value.date).replace("T", " ");
  if (typeof value !== "string") return String(value);
  const [, unit = "", direction, count] = /^\$(hour|day|month)s(Ago|FromNow):(\d+)$/.exec(value) ?? [];
  if (count) return `${counted(Number(count), unit)} ${direction === "Ago" ? "ago" : "from now"}`;
  const path = subjects.find((each) => each.path === value);
  return literalText(value) ?? PEOPLE[value] ?? TIMES[value] ?? inSentence(path?.label ?? value);
}

export function valueOffer(site: ConditionSite, about: PathSheet): PathOffer {
  const { kind, holds } = about;
  const option = (value: Json, detail?: string): Option => ({
    value: JSON.stringify(value),
    label: valueLabel(value),
    detail,
  });
  const literal = (text: string): string => (text.startsWith("$") ? `$${text}` : text);
  const isFreeText = !holds && about.options.length === 0 && kind !== "number" && kind !== "date" && kind !== "boolean";
  const people = Object.keys(PEOPLE).filter((variable) => {
    const held = variable === "$user" ? "users" : variable === "$user.roles" ? "roles" : "groups";
    const fits = isFreeText || holds?.kind === held || holds?.kind === "records";
    // A person alone is not compared with themselves, and their roles may be what is being decided.
    const isBarred = site.about === "person" && (held === "roles" || (site.within.length === 0 && held === "users"));
    return variable !== about.path && fits && !isBarred;
  });
  const variables = [
    ...about.options.map((each) => option(kind === "number" ? Number(each) : literal(idOf(each)))),
    ...(kind === "boolean" || (kind === null && !holds) ? [option(true), option(false)] : []),
    ...people.map((variable) => option(variable)),
    ...(kind === "date" ? Object.keys(TIMES).map((variable) => option(variable)) : []),
  ];
  const itself = site.within.length === 0 ? `${site.about === "person" ? "$user" : "$record"}.${about.path}` : null;
  const fits = (other: PathSheet): boolean =>
    !other.is_heading &&
    ![about.path, itself, "$user.group", ...Object.keys(PEOPLE)].includes(other.path) &&
    (other.kind === "date") === (kind === "date") &&
    (other.kind === "boolean") === (kind === "boolean") &&
    (other.kind === null || kind === null || (other.kind === "number") === (kind === "number")) &&
    (!holds || !other.holds || same(holds, other.holds));

  const typed = (text: string): Option[] => {
    const [number, date, count] = [typedNumber(text), typedDate(text), /^\d{1,4}\b(?!-)/.exec(text)?.[0]];
    const relative = ["days", "hours", "months"].flatMap((unit) => [
      `$${unit}Ago:${count}`,
      `$${unit}FromNow:${count}`,
    ]);
    return [
      ...(number !== null && (kind === "number" || kind === null) ? [option(number, "number")] : []),
      ...(date !== null && (kind === "date" || kind === null) ? [option({ date }, "date")] : []),
      ...(count && kind === "date"
        ? relative.map((variable) => option(variable)).filter((each) => matches(each.label, text))
        : []),
      ...(isFreeText || about.options.length > 0 ? [option(literal(text), "text")] : []),
    ];
  };
  const load: PathOffer["load"] = async (inside, search) => {
    const paths = (await lookUp(site, inside, search, true)).flatMap((other) => [
      ...(fits(other) ? [{ ...option(other.path, "field"), label: inSentence(other.label) }] : []),
      ...steps(other).map((step) => ({ ...step, label: inSentence(step.label) })),
    ]);
    const isName = typedNumber(search) === null && typedDate(search) === null;
    const unknown = (isName ? typedPaths(site, inside, search) : []).map(
      (path): Option => ({ ...path, value: JSON.stringify(path.value) }),
    );
    if (inside) return { items: [...paths, ...unknown] };
    const named = holds ? await commands.choices(holds, search) : null;
    const hints: Partial<Record<string, string>> = {
      date: "Or type a date, or a number of days, hours or months.",
      number: "Or type a number.",
    };
    return {
      items: [
        ...variables.filter((each) => matches(each.label, search)),
        ...(named?.items ?? []).map((each) => ({ ...each, value: JSON.stringify(literal(each.value)) })),
        ...paths,
        ...(search ? typed(search) : []),
        ...unknown,
      ],
      note: search ? null : hints[kind ?? ""],
    };
  };
  return { key: [site, about], load };
}
