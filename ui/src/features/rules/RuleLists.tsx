import "./rules.css";
import { Pencil, Plus, Trash2 } from "lucide-react";
import { type ReactNode, useState } from "react";
import { edit, useInTurn } from "~/api/edits";
import { BASIC_ACTIONS, same } from "~/api/model";
import { useCommand } from "~/api/queries";
import { capitalise, keyFor } from "~/api/words";
import type { Edit, ModuleSheet, Rule } from "~/bindings";
import { Button, IconButton } from "~/components/Button";
import { Untested } from "~/components/Coverage";
import { offerOf, Picker } from "~/components/Picker";
import { showDialog } from "~/state/dialogs";
import { askWhy } from "~/state/simulator";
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
  const [added, setAdded] = useState<string[]>([]);
  const actions = [...new Set<string>([...BASIC_ACTIONS, ...worded.map((rule) => rule.action), ...added])];
  const labelOf = (action: string): string =>
    sheet.actions.find((each) => each.name === action)?.label ?? action.replaceAll("_", " ");
  const others = offerOf(
    sheet.actions.map(({ name, label }) => ({ value: name, label: capitalise(label) })),
    (text) => [{ value: keyFor(text), label: text, detail: "new function" }],
  );
  const here = ["modules", module, "rules", ...(field === null ? [] : ["fields", field]), "grants"];
  return (
    <div className="rule-lists">
      {actions.map((action) => {
        const list = worded.filter((rule) => rule.action === action);
        const setting = (position: number, rule: Rule): Edit => ({
          kind: "set_rules",
          module,
          field,
          action,
          rules: list.map((each) => each.rule).toSpliced(position, 1, rule),
        });
        const open = (position: number): void => {
          askWhy(action, field);
          showDialog(
            <RuleDialog
              sheet={sheet}
              doing={labelOf(action)}
              initial={list[position]?.rule ?? null}
              toEdit={(rule) => setting(position, rule)}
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
                    onPress={() => open(position)}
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
                onPress={() => open(list.length)}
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
