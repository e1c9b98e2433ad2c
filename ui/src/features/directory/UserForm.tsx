import { ScanEye } from "lucide-react";
import type { ReactNode } from "react";
import { edit, useSaved } from "~/api/edits";
import { useCommand } from "~/api/queries";
import type { User, UserSheet } from "~/bindings";
import { Button } from "~/components/Button";
import { ItemActions } from "~/components/ItemActions";
import { Checkbox, Row, TextInput } from "~/components/inputs";
import { Problem } from "~/components/Notice";
import { freeOffer } from "~/components/offers";
import { offerFrom, PickMany, PickOne } from "~/components/Picker";
import { Card } from "~/components/Screen";
import { PlaceLink } from "~/components/Sentences";
import { Structure, type ValueKind } from "~/components/ValueInput";
import { stay } from "~/state/navigation";
import { useOutline } from "~/state/outline";
import { personFor, simulatePerson } from "~/state/simulator";

export const ROLES = offerFrom({ kind: "roles" });
export const GROUPS = offerFrom({ kind: "groups" });

export function UserForm({ id }: { id: string }): ReactNode {
  const { data, error } = useCommand("user", [id]);
  return data ? <LoadedForm id={id} sheet={data} /> : <Problem error={error} />;
}

function LoadedForm({ id, sheet }: { id: string; sheet: UserSheet }): ReactNode {
  const [user, save] = useSaved(sheet.user, (next) => ({ kind: "set_user", id, user: next }));
  const name = user.name || id;
  const actions = (
    <>
      <Button icon={ScanEye} onPress={() => simulatePerson(personFor(id))}>
        Simulate
      </Button>
      <ItemActions
        item={{ kind: "user", name: id }}
        label={name}
        onGone={(to) => stay(to === null ? ["users"] : ["users", to])}
      />
    </>
  );
  return (
    <Card title={name} actions={actions} className="scrolls">
      <Row label="Name" help={`Id: ${id}`}>
        <TextInput label="Name" value={user.name ?? ""} onCommit={(text) => save({ ...user, name: text || null })} />
      </Row>
      <Row label="Status">
        <Checkbox
          checked={user.active ?? true}
          help="An inactive user gets nothing."
          onChange={(active) => save({ ...user, active })}
        >
          Active
        </Checkbox>
      </Row>
      <Memberships user={user} onChange={save} inherited={sheet.inherited_roles.map((role) => role.label)} />
      <Row label="Access map">
        <Checkbox
          checked={Boolean(user.access)}
          help="It replaces the maps of all their roles."
          onChange={(present) => void edit({ kind: "set_own_map", user: id, present })}
        >
          Has their own
        </Checkbox>
        {user.access && <PlaceLink place={["users", id, "access"]}>Edit their access map</PlaceLink>}
      </Row>
      <Row label="Note">
        <TextInput label="Note" value={user.note ?? ""} onCommit={(text) => save({ ...user, note: text || null })} />
      </Row>
    </Card>
  );
}

interface Props {
  user: User;
  onChange: (user: User) => void;
  inherited?: string[];
}

/** All that decides a person's access, for a real user or a made-up one. */
export function Memberships({ user, onChange, inherited = [] }: Props): ReactNode {
  const { sites, modules } = useOutline();
  const attributes = useCommand("attributes", []).data ?? [];
  const expected = new Map<string, ValueKind>(
    attributes
      .filter(({ path }) => !path.includes("."))
      .map(({ path, holds, is_number }) => [
        path,
        { type: is_number ? "number" : "text", isList: false, offer: holds ? offerFrom(holds) : undefined },
      ]),
  );
  const siteOffer = freeOffer(sites, "new site");
  const hasScheme = (scheme: "matrix" | "tree"): boolean => modules.some((module) => module.schemes.includes(scheme));
  return (
    <>
      <Row
        label="Roles"
        help={inherited.length > 0 && `Also holds ${inherited.join(", ")}, through groups or other roles.`}
      >
        <PickMany
          label="Roles"
          offer={ROLES}
          values={user.roles ?? []}
          onChange={(roles) => onChange({ ...user, roles })}
        />
      </Row>
      <Row label="Main group">
        <PickOne
          label="Main group"
          offer={GROUPS}
          value={user.group ?? null}
          none="None"
          onChange={(group) => onChange({ ...user, group })}
        />
      </Row>
      <Row label="Other groups">
        <PickMany
          label="Other groups"
          offer={GROUPS}
          values={user.groups ?? []}
          onChange={(groups) => onChange({ ...user, groups })}
        />
      </Row>
      {(hasScheme("matrix") || user.sites) && (
        <Row label="Sites">
          <Checkbox checked={!user.sites} onChange={(isAll) => onChange({ ...user, sites: isAll ? null : ["main"] })}>
            Belongs to all sites
          </Checkbox>
          {user.sites && (
            <PickMany
              label="Sites"
              offer={siteOffer}
              values={user.sites}
              none="No site"
              onChange={(own) => onChange({ ...user, sites: own })}
            />
          )}
        </Row>
      )}
      {hasScheme("tree") && (
        <Row label="Entities" help="A grant to one of these entities is a grant to this person.">
          <PickMany
            label="Entities"
            offer={offerFrom({ kind: "entities" })}
            values={user.entities ?? []}
            onChange={(entities) => onChange({ ...user, entities })}
          />
        </Row>
      )}
      <Row label="Attributes">
        <Structure
          label="Attribute"
          noun="an attribute"
          value={user.attributes ?? {}}
          expected={expected}
          onChange={(next) => onChange({ ...user, attributes: next })}
        />
      </Row>
    </>
  );
}
