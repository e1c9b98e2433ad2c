/** The values that fit the right side of a comparison. A picker's values are text, so each travels as its JSON. */

import { idOf, isObject } from "~/api/model";
import { commands, type Json } from "~/bindings";
import { counted, matches, typedDate, typedNumber } from "~/words";
import type { Option } from "../inputs";
import type { Offer } from "../Picker";
import { type Subject, subjectFor, typedPaths } from "./subjects";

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

export function valueLabel(value: Json, subjects: Subject[]): string {
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (isObject(value)) return idOf(value.date).replace("T", " ");
  if (typeof value !== "string") return String(value);
  const [, unit = "", direction, count] = /^\$(hour|day|month)s(Ago|FromNow):(\d+)$/.exec(value) ?? [];
  if (count) return `${counted(Number(count), unit)} ${direction === "Ago" ? "ago" : "from now"}`;
  return (
    literalText(value) ?? PEOPLE[value] ?? TIMES[value] ?? subjectFor(value, subjects).label.replace(/^The /, "the ")
  );
}

export function valueOffer(about: Subject, subjects: Subject[]): Offer {
  const { type, holds } = about;
  const option = (value: Json, detail?: string): Option => ({
    value: JSON.stringify(value),
    label: valueLabel(value, subjects),
    detail,
  });
  const literal = (text: string): string => (text.startsWith("$") ? `$${text}` : text);
  const isFreeText = !holds && about.options.length === 0 && type !== "number" && type !== "date" && type !== "boolean";
  const people = Object.keys(PEOPLE).filter((variable) => {
    const kind = variable === "$user" ? "users" : variable === "$user.roles" ? "roles" : "groups";
    return variable !== about.value && (isFreeText || holds?.kind === kind || holds?.kind === "records");
  });
  const fits = (other: Subject): boolean =>
    other.value !== about.value &&
    type !== "boolean" &&
    (other.type === null || type === null || (other.type === "number") === (type === "number")) &&
    (other.type === "date") === (type === "date");
  const others = subjects.filter(
    (other) =>
      fits(other) && other.value !== "id" && !(other.value in PEOPLE) && !["$now", "$user.group"].includes(other.value),
  );
  const variables = [
    ...about.options.map((text) => option(type === "number" ? Number(text) : literal(text))),
    ...(type === "boolean" || type === null ? [option(true), option(false)] : []),
    ...people.map((variable) => option(variable)),
    ...(type === "date" ? Object.keys(TIMES).map((variable) => option(variable)) : []),
    ...others.filter((other) => other.value.startsWith("$")).map((other) => option(other.value)),
  ];
  const fields = others
    .filter((other) => !other.value.startsWith("$"))
    .map((other) => option(`$record.${other.value}`, "field"));

  const typed = (text: string): Option[] => {
    const [number, date, count] = [typedNumber(text), typedDate(text), /^\d{1,4}\b(?!-)/.exec(text)?.[0]];
    const relative = ["days", "hours", "months"].flatMap((unit) => [
      `$${unit}Ago:${count}`,
      `$${unit}FromNow:${count}`,
    ]);
    return [
      ...(number !== null && (type === "number" || type === null) ? [option(number, "number")] : []),
      ...(date !== null && (type === "date" || type === null) ? [option({ date }, "date")] : []),
      ...(count && type === "date"
        ? relative.map((variable) => option(variable)).filter((each) => matches(each.label, text))
        : []),
      ...(isFreeText || about.options.length > 0 ? [option(literal(text), "text")] : []),
      ...(number === null && date === null
        ? typedPaths(text).map((path) => ({ ...path, value: JSON.stringify(path.value) }))
        : []),
    ];
  };
  const load: Offer["load"] = async (search) => {
    const named = holds
      ? (await commands.choices(holds, search)).items.map((each) => ({
          ...each,
          value: JSON.stringify(literal(each.value)),
        }))
      : [];
    const among = (options: Option[]): Option[] => options.filter((each) => matches(each.label, search));
    const all = [...among(variables), ...named, ...among(fields), ...(search.trim() ? typed(search.trim()) : [])];
    const hints: Partial<Record<string, string>> = {
      date: "Or type a date, or a number of days, hours or months.",
      number: "Or type a number.",
    };
    return {
      items: all.filter((each, at) => all.findIndex((first) => first.value === each.value) === at),
      note: search ? null : hints[type ?? ""],
    };
  };
  return { key: about, load };
}
