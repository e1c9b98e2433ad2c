import { type ReactNode, useState } from "react";
import { write } from "~/api/edits";
import { useCommand } from "~/api/queries";
import { type Condition, commands, type Edit, type Match, type ModuleSheet, type Rule, type Scope } from "~/bindings";
import { ConditionEditor } from "~/components/condition/ConditionEditor";
import { Dialog } from "~/components/Dialog";
import { Checkbox, type Option, Row, Select } from "~/components/inputs";
import { fieldOffer } from "~/components/offers";
import { offerOf, PickMany, PickOne, PRINCIPALS } from "~/components/Picker";
import { useOutline } from "~/state/outline";

interface Props {
  sheet: ModuleSheet;
  doing: string;
  initial: Rule | null;
  toEdit: (rule: Rule) => Promise<Edit>;
  /** What to say under its condition, given the paths that it tests. */
  advice?: (paths: string[]) => ReactNode;
}

const MATCHES: Option<Match>[] = [
  { value: "any", label: "shares a value with" },
  { value: "all", label: "has exactly the values of" },
];

const SCOPES: Option<Scope>[] = [
  { value: "term", label: "is exactly" },
  { value: "descendants", label: "is, or is below," },
  { value: "lineage", label: "is, or is above or below," },
  { value: "tree", label: "is in the same tree as" },
];

/** A rule is saved whole, since one that is half made would be wider than was meant. */
export function RuleDialog({ sheet, doing, initial, toEdit, advice }: Props): ReactNode {
  const { modules } = useOutline();
  const [rule, setRule] = useState<Rule>({ ...initial, who: initial ? (initial.who ?? ["authenticated"]) : [] });
  // `undefined` is no condition, and `null` one that is unfinished.
  const [when, setWhen] = useState<Condition | null | undefined>(initial?.when ?? undefined);
  const { who, same_value: same, term } = rule;
  const attributes = (useCommand("attributes", []).data ?? []).map(({ path }) => path);
  const userPaths = offerOf(
    [...new Set([...attributes, "group", "groups", "roles", "id"])].map((path) => ({
      value: path,
      label: `the user's ${path}`,
    })),
    (path) => [{ value: path, label: `the user's ${path}`, detail: "new attribute" }],
  );
  const termFields = sheet.fields.filter(({ field }) =>
    modules.some((module) => module.is_vocabulary && module.name === field.to),
  );
  const isVocabulary = Boolean(sheet.keys.parent);
  const isFinished =
    Boolean(who?.length) &&
    (!same || Boolean(same.user && same.record)) &&
    (!term || Boolean(term.user && (term.field || isVocabulary))) &&
    when !== null;
  const run = (): Promise<unknown> => write(() => toEdit({ ...rule, when }).then(commands.edit));
  return (
    <Dialog title={`A rule to ${doing}`} isWide submit={{ label: "Save", run, isDisabled: !isFinished }}>
      <Row label="Who" help="Any one of these. Choose Authenticated for everyone who is signed in.">
        <PickMany
          label="Who"
          offer={PRINCIPALS}
          values={who ?? []}
          onChange={(next) => setRule({ ...rule, who: next })}
        />
      </Row>
      <Row label="Only when">
        <Checkbox
          checked={Boolean(same)}
          onChange={(isOn) => setRule({ ...rule, same_value: isOn ? { user: "", record: "" } : null })}
        >
          They have the same value as the record
        </Checkbox>
        {same && (
          <div className="line wrap indented">
            <PickOne
              label="Field"
              offer={fieldOffer(sheet.fields)}
              value={same.record || null}
              onChange={(record) => setRule({ ...rule, same_value: { ...same, record: record ?? "" } })}
            />
            <Select
              label="Match"
              value={same.match ?? "any"}
              options={MATCHES}
              onChange={(match) => setRule({ ...rule, same_value: { ...same, match } })}
            />
            <PickOne
              label="The user's value"
              offer={userPaths}
              value={same.user || null}
              onChange={(user) => setRule({ ...rule, same_value: { ...same, user: user ?? "" } })}
            />
          </div>
        )}
        {(termFields.length > 0 || isVocabulary) && (
          <Checkbox
            checked={Boolean(term)}
            onChange={(isOn) =>
              setRule({ ...rule, term: isOn ? { user: "", field: isVocabulary ? null : termFields[0]?.name } : null })
            }
          >
            The record is within their part of a taxonomy
          </Checkbox>
        )}
        {term && (
          <div className="line wrap indented">
            <PickOne
              label="Term field"
              offer={fieldOffer(termFields)}
              value={term.field ?? null}
              none={isVocabulary ? "The term itself" : undefined}
              onChange={(field) => setRule({ ...rule, term: { ...term, field } })}
            />
            <Select
              label="Scope"
              value={term.scope ?? "term"}
              options={SCOPES}
              onChange={(scope) => setRule({ ...rule, term: { ...term, scope } })}
            />
            <PickOne
              label="The user's term"
              offer={userPaths}
              value={term.user || null}
              onChange={(user) => setRule({ ...rule, term: { ...term, user: user ?? "" } })}
            />
          </div>
        )}
        <Checkbox checked={when !== undefined} onChange={(isOn) => setWhen(isOn ? (initial?.when ?? null) : undefined)}>
          A condition holds
        </Checkbox>
        {when !== undefined && (
          <div className="indented">
            <ConditionEditor
              module={sheet.name}
              value={initial?.when ?? null}
              advice={advice}
              onChange={setWhen}
              onUnfinished={() => setWhen(null)}
            />
          </div>
        )}
      </Row>
    </Dialog>
  );
}
