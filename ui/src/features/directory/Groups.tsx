import { Plus, Users } from "lucide-react";
import type { ReactNode } from "react";
import { useSaved, write } from "~/api/edits";
import { useCommand } from "~/api/queries";
import { commands, type GroupRow, type Place } from "~/bindings";
import { Button } from "~/components/Button";
import { askName } from "~/components/Dialog";
import { ItemActions } from "~/components/ItemActions";
import { Row } from "~/components/inputs";
import { Empty } from "~/components/Notice";
import { PickMany, PickOne } from "~/components/Picker";
import { Card, Screen } from "~/components/Screen";
import { stay } from "~/state/navigation";
import { counted } from "~/words";
import { AboutRows, NamedList } from "./NamedList";
import { GROUPS, ROLES } from "./UserForm";

export function Groups({ place }: { place: Place }): ReactNode {
  const { data: groups } = useCommand("groups", []);
  const chosen = groups?.find((group) => group.id === place[1]) ?? groups?.[0];
  const add = (): void =>
    askName({
      title: "Add a group",
      button: "Add",
      run: (id) => write(() => commands.edit({ kind: "add_group", id, group: {} }).then(() => stay(["groups", id]))),
    });
  return (
    <Screen
      title="Groups"
      subtitle={groups && counted(groups.length, "group")}
      actions={
        <Button icon={Plus} onPress={add}>
          Add a group
        </Button>
      }
    >
      {groups?.length === 0 && (
        <Empty icon={Users} title="No groups yet">
          A group is a team or a branch. Rules can compare it with a record, and it can hand roles to all its members.
        </Empty>
      )}
      {groups && chosen && (
        <NamedList
          label="Groups"
          entries={groups.map(({ id, label, members }) => ({ name: id, label, detail: String(members) }))}
          chosen={chosen.id}
          onChoose={(id) => stay(["groups", id])}
        >
          <GroupForm key={chosen.id} row={chosen} />
        </NamedList>
      )}
    </Screen>
  );
}

function GroupForm({ row: { id, label, group: stored, members } }: { row: GroupRow }): ReactNode {
  const [group, save] = useSaved(stored, (next) => ({ kind: "set_group", id, group: next }));
  return (
    <Card
      title={label}
      className="scrolls"
      actions={
        <ItemActions item={{ kind: "group", name: id }} label={label} onGone={(to) => stay(["groups", to ?? ""])} />
      }
    >
      <Row label="Part of" help="Its members are in that group too.">
        <PickOne
          label="Part of"
          offer={GROUPS}
          value={group.parent ?? null}
          none="No other group"
          onChange={(parent) => save({ ...group, parent })}
        />
      </Row>
      <Row
        label="Roles"
        help={`Held by its ${counted(members, "member")}. People join a group on their own page, under Users.`}
      >
        <PickMany
          label="Roles"
          offer={ROLES}
          values={group.roles ?? []}
          onChange={(roles) => save({ ...group, roles })}
        />
      </Row>
      <AboutRows name={id} value={group} onChange={save} />
    </Card>
  );
}
