import type { FieldSheet, Outline } from "~/bindings";
import { type Offer, offerOf } from "./Picker";

export function fieldOffer(fields: FieldSheet[]): Offer {
  return offerOf(fields.map(({ name, label, type_label }) => ({ value: name, label, detail: type_label })));
}

export function moduleOffer(modules: Outline["modules"]): Offer {
  return offerOf(modules.map(({ name, label }) => ({ value: name, label })));
}

/** Takes whatever is typed. */
export function freeOffer(known: string[], detail: string): Offer {
  return offerOf(
    known.map((text) => ({ value: text, label: text })),
    (text) => [{ value: text, label: text, detail }],
  );
}
