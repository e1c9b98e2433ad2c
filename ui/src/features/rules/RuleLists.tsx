import "./rules.css";
import { Pencil, Plus, Trash2 } from "lucide-react";
import { type ReactNode, useState } from "react";
import { edit, useInTurn } from "~/api/edits";
import { BASIC_ACTIONS, same } from "~/api/model";
import { useCommand } from "~/api/queries";
import { commands, type Edit, type ModuleSheet, type Rule } from "~/bindings";
import { Button, IconButton } from "~/components/Button";
import { Untested } from "~/components/Coverage";
import { offerOf, Picker } from "~/components/Picker";
import { showDialog } from "~/state/dialogs";
import { askWhy } from "~/state/simulator";
import { capitalise, keyFor } from "~/words";
import { oldValueAdvice } from "../limits/links";
import { RuleDialog } from "./RuleDialog";

interface Props {
  sheet: ModuleSheet;
  /** `null` for the record's own lists. */
  field: string | null;
  /** `grants`, an action and a position. */
  linked: string[];
}

/** For each operation, its ways in. The same form serves records, terms and fields. */
export function RuleLists({ sheet, field, linked }: Props): ReactNode {
  const module = sheet.name;
  const worded = useCommand("rules", [module, field]).data?.rules ?? [];
  const remove = useInTurn((action: string, gone: Rule) => {
    const rules = worded.filter((each) => each.action === action && !same(each.rule, gone)).map((each) => each.rule);
    void edit({ kind: "set_rules", module, field, action, rules });
  });
  // The list is read when the dialog saves. The one on screen when it opened may hold a rule that has since gone.
  const replacing = async (action: string, old: Rule | null, rule: Rule): Promise<Edit> => {
    const { rules: stored } = await commands.rules(module, field);
    const rules = stored.filter((each) => each.action === action).map((each) => each.rule);
    const position = old === null ? rules.length : rules.findIndex((each) => same(each, old));
    if (position < 0) throw new Error("This rule has been changed or removed since it was opened. Nothing was saved.");
    return { kind: "set_rules", module, field, action, rules: rules.toSpliced(position, 1, rule) };
  };
  const [added, setAdded] = useState<string[]>([]);
  const actions = [...new Set<string>([...BASIC_ACTIONS, ...worded.map((rule) => rule.action), ...added])];
  const labelOf = (action: string): string =>
    sheet.actions.find((each) => each.name === action)?.label ?? action.replaceAll("_", " ");
  const others = offerOf(
    sheet.actions.map(({ name, label }) => ({ value: name, label: capitalise(label) })),
    (text) => [{ value: keyFor(text), label: text, detail: "new function" }],
  );
  const own = sheet.fields.find(({ name }) => name === field);
  const here = ["modules", module, "rules", ...(field === null ? [] : ["fields", field]), "grants"];
  return (
    <div className="rule-lists">
      {actions.map((action) => {
        const list = worded.filter((rule) => rule.action === action);

        const open = (old: Rule | null): void => {
          askWhy(action, field);
          showDialog(
            <RuleDialog
              sheet={sheet}
              doing={labelOf(action)}
              initial={old}
              advice={action === "update" && own ? oldValueAdvice(module, own.name, own.label) : undefined}
              toEdit={(rule) => replacing(action, old, rule)}
            />,
          );
        };
        return (
          <section key={action} className="rule-list" aria-label={capitalise(labelOf(action))}>
            <h2>{capitalise(labelOf(action))}</h2>
            <div>
              {[...list.entries()].map(([position, { sentence, rule }]) => (
                <div
                  key={position}
                  className={linked[1] === action && linked[2] === String(position) ? "rule linked" : "rule"}
                >
                  <span className="spacer">
                    {position > 0 && <span className="muted">or </span>}
                    {position > 0 ? sentence : capitalise(sentence)}
                  </span>
                  <Untested place={[...here, action, String(position)]} />
                  <IconButton
                    icon={Pencil}
                    label={`Edit rule ${position + 1} to ${labelOf(action)}`}
                    onPress={() => open(rule)}
                  />
                  <IconButton
                    icon={Trash2}
                    label={`Remove rule ${position + 1} to ${labelOf(action)}`}
                    onPress={() => remove(action, rule)}
                  />
                </div>
              ))}
              <Button
                look="quiet"
                icon={Plus}
                aria-label={`Add a rule to ${labelOf(action)}`}
                onPress={() => open(null)}
              >
                Add a rule
              </Button>
            </div>
          </section>
        );
      })}
      {field === null && (
        <Picker label="Operation" offer={others} taken={actions} onPick={(action) => setAdded([...added, action])}>
          <Button look="quiet" icon={Plus}>
            Another operation
          </Button>
        </Picker>
      )}
    </div>
  );
}
