import type { ReactNode } from "react";
import { edit } from "~/api/edits";
import type { FieldSheet, Strangers as Found } from "~/bindings";
import { Button } from "~/components/Button";
import { Note } from "~/components/Notice";
import { Picker } from "~/components/Picker";
import { PlaceLink } from "~/components/Sentences";
import { kindOf } from "~/components/ValueInput";
import { counted } from "~/words";

/** What the values of a Person, Group or Role field name. */
export function nounOf({ field }: FieldSheet): string {
  return field.type === "user" ? "person" : field.type;
}

/** The values of a field that match nobody, each with a picker that mends all its records. */
export function Strangers({ module, sheet, found }: { module: string; sheet: FieldSheet; found: Found }): ReactNode {
  const [{ offer }, noun] = [kindOf(sheet), nounOf(sheet)];
  const match = (chosen: Record<string, string>): void =>
    void edit({ kind: "match_names", module, field: sheet.name, chosen });
  return (
    <>
      <Note tone="conditional">
        {counted(found.count, "value matches", "values match")} no {noun}. To a rule,{" "}
        {found.count === 1 ? "it names" : "they name"} nobody.
      </Note>
      <ul className="plain-list" aria-label="Unmatched values">
        {found.values.map(({ value, records, first, candidates }) => (
          <li key={value} className="line">
            <span className="two-lines spacer">
              <span className="clip" title={value}>
                {value}
              </span>
              <span className="detail">
                <PlaceLink place={["records", module, first]}>{counted(records, "record")}</PlaceLink>
                {candidates.length > 1 && ` · ${candidates.length} have this name`}
              </span>
            </span>
            {candidates.length === 1 ? (
              <Button aria-label={`Match ${value}`} onPress={() => match({})}>
                Match
              </Button>
            ) : (
              offer && (
                <Picker label={`Who ${value} is`} offer={offer} onPick={(id) => match({ [value]: id })}>
                  <Button aria-label={`Match to… ${value}`}>Match to…</Button>
                </Picker>
              )
            )}
          </li>
        ))}
      </ul>
      {found.count > found.values.length && <p className="muted">And {found.count - found.values.length} more.</p>}
    </>
  );
}
