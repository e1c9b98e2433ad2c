import { Plus, Users } from "lucide-react";
import type { ReactNode } from "react";
import { useSaved, write } from "~/api/edits";
import { useCommand } from "~/api/queries";
import { commands, type Group, type GroupRow, type Place } from "~/bindings";
import { Button } from "~/components/Button";
import { askName } from "~/components/Dialog";
import { ItemActions } from "~/components/ItemActions";
import { Row } from "~/components/inputs";
import { Empty } from "~/components/Notice";
import { PickMany } from "~/components/Picker";
import { Card, Screen } from "~/components/Screen";
import { stay } from "~/state/navigation";
import { counted } from "~/words";
import { AboutRows, type Entry, NamedList } from "./NamedList";
import { EndMark, Leavers } from "./Until";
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
          entries={hierarchy(groups)}
          chosen={chosen.id}
          onChoose={(id) => stay(["groups", id])}
        >
          <GroupForm key={chosen.id} row={chosen} />
        </NamedList>
      )}
    </Screen>
  );
}

function parentsOf({ parent }: Group): string[] {
  return [parent ?? []].flat();
}

/** Each group under each of its parents. What is below a group is listed only the first time. */
function hierarchy(groups: GroupRow[]): Entry[] {
  const children = new Map<string, GroupRow[]>(groups.map(({ id }) => [id, []]));
  for (const row of groups) for (const parent of new Set(parentsOf(row.group))) children.get(parent)?.push(row);
  const roots = groups.filter(({ group }) => parentsOf(group).length === 0);
  const pending: [GroupRow, Entry["under"]][] = roots.toReversed().map((row) => [row, undefined]);
  const entries: Entry[] = [];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [
      {
        id,
        label,
        members,
        leavers: [leaver],
      },
      under,
    ] = next;
    const mark = leaver && <EndMark what={`The membership of ${leaver.user.label}`} end={leaver.end} />;
    entries.push({ name: id, label, detail: String(members), under, mark });
    const below = { parent: label, depth: (under?.depth ?? 0) + 1 };
    for (const child of children.get(id)?.toReversed() ?? []) pending.push([child, below]);
    children.delete(id);
  }
  return entries;
}

function GroupForm({ row: { id, label, group: stored, members, leavers } }: { row: GroupRow }): ReactNode {
  const [group, save] = useSaved(stored, (next) => ({ kind: "set_group", id, group: next }));
  return (
    <Card
      title={label}
      className="scrolls"
      actions={
        <ItemActions item={{ kind: "group", name: id }} label={label} onGone={(to) => stay(["groups", to ?? ""])} />
      }
    >
      <Row label="Part of" help="Its members are in each of these too.">
        <PickMany
          label="Part of"
          offer={GROUPS}
          values={parentsOf(group)}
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
      <Leavers leavers={leavers} />
      <AboutRows name={id} value={group} onChange={save} />
    </Card>
  );
}
