import { IdCard, Plus } from "lucide-react";
import type { ReactNode } from "react";
import { useSaved, write } from "~/api/edits";
import { useCommand } from "~/api/queries";
import { commands, type Place, type RoleRow } from "~/bindings";
import { Button } from "~/components/Button";
import { askName } from "~/components/Dialog";
import { ItemActions } from "~/components/ItemActions";
import { Row } from "~/components/inputs";
import { Empty } from "~/components/Notice";
import { PickMany } from "~/components/Picker";
import { Card, Screen } from "~/components/Screen";
import { PlaceLink } from "~/components/Sentences";
import { stay } from "~/state/navigation";
import { simulatePerson } from "~/state/simulator";
import { counted } from "~/words";
import { AboutRows, NamedList } from "./NamedList";
import { PersonCondition } from "./PeopleTable";
import { EndMark, Leavers } from "./Until";
import { ROLES } from "./UserForm";

export function addRole(onAdded?: (name: string) => void): void {
  askName({
    title: "Add a role",
    button: "Add",
    run: (name) => write(() => commands.edit({ kind: "add_role", name, role: {} }).then(() => onAdded?.(name))),
  });
}

export function Roles({ place }: { place: Place }): ReactNode {
  const { data: roles } = useCommand("roles", []);
  const chosen = roles?.find((role) => role.name === place[1]) ?? roles?.[0];
  const choose = (name: string): void => stay(["roles", name]);
  return (
    <Screen
      title="Roles"
      subtitle={roles && counted(roles.length, "role")}
      actions={
        <Button icon={Plus} onPress={() => addRole(choose)}>
          Add a role
        </Button>
      }
    >
      {roles?.length === 0 && (
        <Empty icon={IdCard} title="No roles yet">
          A role is a job, such as Clerk or Manager. Rules give access to roles, and people hold them.
        </Empty>
      )}
      {roles && chosen && (
        <NamedList
          label="Roles"
          entries={roles.map(({ name, label, holders, leavers: [leaver] }) => ({
            name,
            label,
            detail: String(holders),
            mark: leaver && <EndMark what={`For ${leaver.user.label} it`} end={leaver.end} />,
          }))}
          chosen={chosen.name}
          onChoose={choose}
        >
          <RoleForm key={chosen.name} row={chosen} />
        </NamedList>
      )}
    </Screen>
  );
}

function RoleForm({ row: { name, label, role: stored, holders, leavers } }: { row: RoleRow }): ReactNode {
  const [role, save] = useSaved(stored, (next) => ({ kind: "set_role", name, role: next }));
  return (
    <Card
      title={label}
      className="scrolls"
      actions={<ItemActions item={{ kind: "role", name }} label={label} onGone={(to) => stay(["roles", to ?? ""])} />}
    >
      <Row label="Holders">
        <p>{counted(holders, "person holds", "people hold")} it today.</p>
      </Row>
      <PersonCondition
        label="Automatic"
        help="Otherwise it is given to a user or a group, or included in another role."
        value={role.held_when ?? null}
        onChange={(held_when) => save({ ...role, held_when })}
      >
        Held by everyone who…
      </PersonCondition>
      <Leavers leavers={leavers} />
      <Row label="Includes" help="Its holders hold these roles too.">
        <PickMany
          label="Includes"
          offer={ROLES}
          values={role.includes ?? []}
          onChange={(includes) => save({ ...role, includes })}
        />
      </Row>
      <Row label="Access">
        <PlaceLink place={["roles", name, "access"]}>Edit its access map</PlaceLink>
        <Button
          look="link"
          onPress={() => simulatePerson({ kind: "made_up", user: { name: `Any ${label}`, roles: [name] } })}
        >
          Simulate someone with only this role
        </Button>
      </Row>
      <AboutRows name={name} value={role} onChange={save} />
    </Card>
  );
}
