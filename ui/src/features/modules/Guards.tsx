import { Plus, Shield, UserLock } from "lucide-react";
import type { ReactNode } from "react";
import { editAll } from "~/api/edits";
import type { Condition, Edit } from "~/bindings";
import { Button } from "~/components/Button";
import { Empty } from "~/components/Notice";
import { Picker } from "~/components/Picker";
import { PlaceLink } from "~/components/Sentences";
import { useOutline } from "~/state/outline";
import { ROLES } from "../directory/UserForm";
import { GuardCard } from "../limits/GuardCard";
import { useGuards } from "../limits/useGuards";
import { withCreator } from "./NewModuleDialog";
import type { TabProps } from "./tab";

export function Guards({ sheet, rest }: TabProps): ReactNode {
  const { name: module, keys } = sheet;
  const { roles } = useOutline();
  const guards = useGuards(sheet);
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
        ...guards.saved,
        { unless, message: `Only its creator, or someone with the role ${label}, may open this record.` },
      ],
    };
    void editAll(`Guard ${sheet.label}: creator only, unless ${label}`, [
      ...(keys.creator ? [] : withCreator(module)),
      guard,
    ]);
  };
  const buttons = (
    <>
      <Button icon={Plus} onPress={() => guards.begin({ check: "both" })}>
        Add a guard
      </Button>
      <Picker label="The role that is exempt" offer={ROLES} onPick={creatorOnly}>
        <Button icon={UserLock}>Creator only, unless they hold…</Button>
      </Picker>
    </>
  );
  if (guards.all.length === 0) {
    return (
      <Empty icon={Shield} title="No guards" action={buttons}>
        A guard is a condition that holds whatever else allows, even for administrators. Whoever fails it is shown your
        message. To say what a field may be set to, see{" "}
        <PlaceLink place={["modules", module, "#limits"]}>Limits</PlaceLink>.
      </Empty>
    );
  }
  return (
    <>
      <div className="line">{buttons}</div>
      <div className="stack scrolls">
        {[...guards.all.entries()].map(([position, guard]) => (
          <GuardCard
            key={position}
            sheet={sheet}
            position={position}
            guard={guard}
            isLinked={rest[0] === String(position)}
            onChange={(next) => guards.change(position, next)}
            onRemove={() => guards.remove(position)}
          />
        ))}
      </div>
    </>
  );
}
