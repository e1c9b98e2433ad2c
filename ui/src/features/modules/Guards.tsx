import { Plus, Shield, Trash2, UserLock } from "lucide-react";
import { type ReactNode, useState } from "react";
import { editAll, useSaved } from "~/api/edits";
import type { Condition, Edit, Guard, ModuleSheet } from "~/bindings";
import { Button, IconButton } from "~/components/Button";
import { Untested } from "~/components/Coverage";
import { ConditionEditor } from "~/components/condition/ConditionEditor";
import { Checkbox, Row, TextInput } from "~/components/inputs";
import { Empty } from "~/components/Notice";
import { offerOf, Picker, PickMany } from "~/components/Picker";
import { Card } from "~/components/Screen";
import { useOutline } from "~/state/outline";
import { ROLES } from "../directory/UserForm";
import { withCreator } from "./NewModuleDialog";
import type { TabProps } from "./tab";

export function Guards({ sheet, rest }: TabProps): ReactNode {
  const { name: module, keys } = sheet;
  const { roles } = useOutline();
  const [guards, save] = useSaved(keys.guards ?? [], (next) => ({ kind: "set_guards", module, guards: next }));
  const [isAdding, setAdding] = useState(false);
  const creatorOnly = (role: string): void => {
    const label = roles.find((each) => each.name === role)?.label;
    const unless: Condition = {
      any: [
        [keys.creator ?? "created_by", "is", "$user"],
        ["$user.roles", "is", role.replace(/^\$/, "$$$$")],
      ],
    };
    const guard: Edit = {
      kind: "set_guards",
      module,
      guards: [
        ...guards,
        { unless, message: `Only its creator, or someone with the role ${label}, may open this record.` },
      ],
    };
    void editAll(`Guard ${sheet.label}: creator only, unless ${label}`, [
      ...(keys.creator ? [] : withCreator(module)),
      guard,
    ]);
  };
  const add = (unless: Condition): void => {
    setAdding(false);
    save([...guards, { unless }]);
  };
  const buttons = (
    <>
      <Button icon={Plus} onPress={() => setAdding(true)}>
        Add a guard
      </Button>
      <Picker label="The role that is exempt" offer={ROLES} onPick={creatorOnly}>
        <Button icon={UserLock}>Creator only, unless they hold…</Button>
      </Picker>
    </>
  );
  if (guards.length === 0 && !isAdding) {
    return (
      <Empty icon={Shield} title="No guards" action={buttons}>
        A guard is a condition from which nobody is exempt, not even administrators. Whoever fails it is shown your
        message.
      </Empty>
    );
  }
  return (
    <>
      <div className="line">{buttons}</div>
      <div className="stack scrolls">
        {[...guards.entries()].map(([position, guard]) => (
          <Card
            key={position}
            className={rest[0] === String(position) ? "linked" : ""}
            title={
              <>
                Nobody gets through unless <Untested place={["modules", module, "guards", String(position)]} />
              </>
            }
            actions={
              <IconButton
                icon={Trash2}
                label={`Remove guard ${position + 1}`}
                onPress={() => save(guards.toSpliced(position, 1))}
              />
            }
          >
            <GuardForm sheet={sheet} guard={guard} onChange={(next) => save(guards.with(position, next))} />
          </Card>
        ))}
        {isAdding && (
          <Card title="Nobody gets through unless" actions={<Button onPress={() => setAdding(false)}>Cancel</Button>}>
            <ConditionEditor module={module} value={null} onChange={add} />
          </Card>
        )}
      </div>
    </>
  );
}

function GuardForm({
  sheet,
  guard,
  onChange,
}: {
  sheet: ModuleSheet;
  guard: Guard;
  onChange: (guard: Guard) => void;
}): ReactNode {
  const actions = offerOf(sheet.actions.map(({ name, label }) => ({ value: name, label })));
  return (
    <>
      <ConditionEditor module={sheet.name} value={guard.unless} onChange={(unless) => onChange({ ...guard, unless })} />
      <Row label="Message">
        <TextInput
          label="Message"
          value={guard.message ?? ""}
          placeholder="What a refused person is told"
          onCommit={(text) => onChange({ ...guard, message: text || null })}
        />
      </Row>
      <Row label="Covers">
        <Checkbox
          checked={!guard.actions}
          onChange={(isAll) => onChange({ ...guard, actions: isAll ? null : ["read", "update", "delete"] })}
        >
          Everything but creating
        </Checkbox>
        {guard.actions && (
          <PickMany
            label="Covers"
            offer={actions}
            values={guard.actions}
            none="Nothing"
            onChange={(chosen) => onChange({ ...guard, actions: chosen })}
          />
        )}
      </Row>
    </>
  );
}
