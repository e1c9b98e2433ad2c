import { Plus, ScanEye } from "lucide-react";
import type { ReactNode } from "react";
import { edit, useSaved } from "~/api/edits";
import { own, withEntry } from "~/api/model";
import { useCommand } from "~/api/queries";
import type { Holding, User, UserSheet } from "~/bindings";
import { Button } from "~/components/Button";
import { ItemActions } from "~/components/ItemActions";
import { Checkbox, Row, TextInput } from "~/components/inputs";
import { Note, Problem } from "~/components/Notice";
import { freeOffer } from "~/components/offers";
import { type Offer, offerFrom, Picker, PickMany, PickOne, Tag, useLabels } from "~/components/Picker";
import { Card } from "~/components/Screen";
import { PlaceLink } from "~/components/Sentences";
import { Structure, type ValueKind } from "~/components/ValueInput";
import { stay } from "~/state/navigation";
import { useOutline } from "~/state/outline";
import { personFor, simulatePerson } from "~/state/simulator";
import { Until } from "./Until";

export const ROLES = offerFrom({ kind: "roles" });
export const GROUPS = offerFrom({ kind: "groups" });

export function UserForm({ id }: { id: string }): ReactNode {
  const { data, error } = useCommand("user", [id]);
  return data ? <LoadedForm id={id} sheet={data} /> : <Problem error={error} />;
}

function LoadedForm({ id, sheet }: { id: string; sheet: UserSheet }): ReactNode {
  const [user, save] = useSaved(sheet.user, (next) => ({ kind: "set_user", id, user: next }));
  const { people, modules } = useOutline();
  const { name, ends } = sheet;
  const table = modules.find((module) => module.name === people?.module);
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
      {table && !sheet.has_record && (
        <Note tone="conditional">
          {table.label} has no record with this id, so they are inactive.{" "}
          <Button
            look="link"
            onPress={() => void edit({ kind: "add_record", module: table.name, id, values: {}, parent: null })}
          >
            Add the record
          </Button>
        </Note>
      )}
      {table && sheet.has_record && (
        <Row label="Record" help={`Id: ${id}. What is set here adds to that record.`}>
          <PlaceLink place={["records", table.name, id]}>Open it in {table.label}</PlaceLink>
        </Row>
      )}
      {!(sheet.has_record && people?.name && !user.name) && (
        <Row label="Name" help={!sheet.has_record && `Id: ${id}`}>
          <TextInput label="Name" value={user.name ?? ""} onCommit={(text) => save({ ...user, name: text || null })} />
        </Row>
      )}
      <Row label="Account" help={statusOf(sheet)}>
        <div className="holding">
          <Checkbox checked={user.active ?? true} onChange={(active) => save({ ...user, active })}>
            Active
          </Checkbox>
          <HoldingEnd what="Account" holding="account" user={user} ends={ends} onChange={save} />
        </div>
      </Row>
      <Memberships
        user={user}
        ends={ends}
        onChange={save}
        inherited={sheet.inherited_roles.map((role) => role.label)}
      />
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

function statusOf({ user, is_active, has_record, ends }: UserSheet): string {
  if (is_active || user.active === false) return "An inactive user gets nothing.";
  if (ends.some(({ key, end }) => key === "account" && end.state === "ended"))
    return "The account has ended, so they get nothing.";
  return has_record ? "Their record makes them inactive, so they get nothing." : "Without a record they get nothing.";
}

interface Props {
  user: User;
  onChange: (user: User) => void;
  /** How their ends stand today. Nothing for a made-up person. */
  ends?: Holding[];
}

/** The end of one key of a user's `until`. */
function HoldingEnd({ what, holding, user, ends, onChange }: Props & { what: string; holding: string }): ReactNode {
  return (
    <Until
      what={what}
      value={own(user.until, holding) ?? null}
      end={ends?.find(({ key }) => key === holding)?.end}
      onChange={(until) => onChange({ ...user, until: withEntry(user.until, holding, until ?? undefined) })}
    />
  );
}

interface HoldingsProps extends Props {
  label: string;
  kind: "role" | "group";
  offer: Offer;
}

/** A user's roles or other groups, each with its end. */
function Holdings({ label, kind, offer, ...props }: HoldingsProps): ReactNode {
  const { user, onChange } = props;
  const key = kind === "role" ? "roles" : "groups";
  const values = [...new Set(user[key])];
  const labelOf = useLabels(offer, values);
  const remove = (value: string): void => {
    const isStillHeld = kind === "group" && user.group === value;
    const until = isStillHeld ? user.until : withEntry<string>(user.until, `${kind}:${value}`, undefined);
    onChange({ ...user, until, [key]: values.filter((each) => each !== value) });
  };
  return (
    <div>
      {values.map((value) => (
        <div key={value} className="holding">
          <Tag option={labelOf(value)} onRemove={() => remove(value)} />
          <HoldingEnd what={labelOf(value).label} holding={`${kind}:${value}`} {...props} />
        </div>
      ))}
      <Picker
        label={label}
        offer={offer}
        taken={values}
        onPick={(value) => onChange({ ...user, [key]: [...values, value] })}
      >
        <Button look="quiet" icon={Plus} aria-label={`Add to ${label}`}>
          Add
        </Button>
      </Picker>
    </div>
  );
}

/** All that decides a person's access, for a real user or a made-up one. */
export function Memberships({ inherited = [], ...props }: Props & { inherited?: string[] }): ReactNode {
  const { user, onChange } = props;
  const { sites, modules, groups } = useOutline();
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
        help={
          inherited.length > 0 && `Also holds ${inherited.join(", ")}, through a group, another role or a condition.`
        }
      >
        <Holdings label="Roles" kind="role" offer={ROLES} {...props} />
      </Row>
      <Row label="Main group">
        <div className="holding">
          <PickOne
            label="Main group"
            offer={GROUPS}
            value={user.group ?? null}
            none="None"
            onChange={(group) => onChange({ ...user, group })}
          />
          {user.group && (
            <HoldingEnd
              what={groups.find(({ name }) => name === user.group)?.label ?? user.group}
              holding={`group:${user.group}`}
              {...props}
            />
          )}
        </div>
      </Row>
      <Row label="Other groups">
        <Holdings label="Other groups" kind="group" offer={GROUPS} {...props} />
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
              onChange={(chosen) => onChange({ ...user, sites: chosen })}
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
