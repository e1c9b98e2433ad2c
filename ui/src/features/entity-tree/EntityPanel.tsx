import "./entity-tree.css";
import { Plus, X } from "lucide-react";
import { Fragment, type ReactNode } from "react";
import { edit, useSaved } from "~/api/edits";
import { useCommand } from "~/api/queries";
import { type Choice, commands, type EntitySheet, type GrantEnd, type RightRow, type TreeLevel } from "~/bindings";
import { Button, IconButton } from "~/components/Button";
import { Untested } from "~/components/Coverage";
import { confirmEdit } from "~/components/Impact";
import { ItemActions } from "~/components/ItemActions";
import { Checkbox, Row, Select } from "~/components/inputs";
import { Problem } from "~/components/Notice";
import { offerFrom, Picker, PickMany, PRINCIPALS, Tag } from "~/components/Picker";
import { Card } from "~/components/Screen";
import { PlaceLink } from "~/components/Sentences";
import { stay } from "~/state/navigation";
import { useOutline } from "~/state/outline";
import { complain } from "~/state/toasts";
import { capitalise } from "~/words";
import { EndChip, Until } from "../directory/Until";
import { implied, LEVELS, VISIBILITIES } from "./levels";
import { AllowedChildren, ENTITIES } from "./ModuleTree";
import { confirmMove } from "./MoveDialog";

export function EntityPanel({ name }: { name: string }): ReactNode {
  const { data: sheet, error } = useCommand("entity", [name]);
  if (!sheet) return <Problem error={error} />;
  const { title, module, id } = sheet;
  const actions = (
    <ItemActions
      item={{ kind: "record", module, name: id }}
      label={title.label}
      onGone={(to) => stay(to === null ? ["entities"] : ["entities", `${module}:${to}`])}
    />
  );
  return (
    <Card
      className="scrolls entity"
      title={
        <>
          {title.label}{" "}
          <span className="detail">
            <PlaceLink place={["records", module, id]}>{title.detail}</PlaceLink>
          </span>
        </>
      }
      actions={actions}
    >
      <PrimaryRights sheet={sheet} />
      <SecondaryRights sheet={sheet} />
      <h3>Settings</h3>
      <Placement sheet={sheet} />
    </Card>
  );
}

function EntityLink({ to }: { to: Choice }): ReactNode {
  return <PlaceLink place={["entities", to.value]}>{to.label}</PlaceLink>;
}

function PrimaryRights({ sheet: { title, primary, entry } }: { sheet: EntitySheet }): ReactNode {
  const entity = title.value;
  const needsGrantor = useOutline().settings.tree?.forced_propagation === false;
  const grant = (to: string, level: TreeLevel, by: string | null, until?: GrantEnd): void =>
    void edit({ kind: "set_grant", entity, to, level, by, until });
  const revoke = (to: Choice): void =>
    confirmEdit({
      title: `Revoke the grant to ${to.label} on ${title.label}?`,
      button: "Revoke",
      isDanger: true,
      edit: { kind: "set_grant", entity, to: to.value, level: null, by: null },
    });
  return (
    <section aria-label="Granted here">
      <div className="line">
        <h3 className="spacer">
          Granted here <span className="detail">primary</span>
        </h3>
        <Picker
          label="Whom to grant"
          offer={PRINCIPALS}
          taken={primary.map(({ to }) => to.value)}
          onPick={(to) => grant(to, "viewer", null)}
        >
          <Button look="quiet" icon={Plus}>
            Share with
          </Button>
        </Picker>
      </div>
      {primary.length === 0 && <p className="muted">Nobody has a grant on it.</p>}
      {[...primary.entries()].map(([position, { to, level, by, end }]) => (
        <div key={position} className="right">
          <span className="two-lines spacer">
            <span className="clip" title={to.label}>
              {to.label} <span className="detail">{to.detail}</span>
            </span>
            <span className="detail">
              {implied(level)}
              {implied(level) && " · "}
              <Picker
                label="Grantor"
                offer={offerFrom({ kind: "users" })}
                onPick={(user) => grant(to.value, level, user)}
              >
                <Button look="link">
                  {by ? `by ${by.label}` : needsGrantor ? "no grantor, so it does not pass down" : "no grantor"}
                </Button>
              </Picker>
            </span>
            <span className="holding">
              <Until
                what={`the grant to ${to.label}`}
                value={entry.grants?.[position]?.until ?? null}
                end={end}
                onChange={(at) => grant(to.value, level, by?.value ?? null, at === null ? "never" : { at })}
              />
            </span>
          </span>
          <Untested place={["entities", entity, "grants", String(position)]} />
          <Select
            label={`Level of ${to.label}`}
            value={level}
            options={LEVELS}
            onChange={(next) => grant(to.value, next, by?.value ?? null)}
          />
          <IconButton icon={X} label={`Revoke ${to.label}`} onPress={() => revoke(to)} />
        </div>
      ))}
    </section>
  );
}

function SecondaryRights({ sheet: { secondary, has_more, referrers } }: { sheet: EntitySheet }): ReactNode {
  return (
    <section aria-label="Inherited">
      <h3>
        Inherited <span className="detail">secondary; change these where they are granted</span>
      </h3>
      {secondary.length === 0 && <p className="muted">No right reaches it from above.</p>}
      {[...secondary.entries()].map(([position, right]) => (
        <div key={position} className="right">
          <span className="two-lines spacer">
            <span className="clip">
              {right.to.label} <span className="detail">{right.to.detail}</span>
            </span>
            <Path right={right} />
            {right.end && (
              <span>
                <EndChip end={right.end} />
              </span>
            )}
          </span>
          <span className="muted">{capitalise(right.level)}</span>
        </div>
      ))}
      {has_more && <p className="muted">More come from further up.</p>}
      {referrers.length > 0 && (
        <p className="muted">
          Whoever has a right on these views it too, since they link to it:{" "}
          {referrers.map((referrer, at) => (
            <Fragment key={referrer.value}>
              {at > 0 && ", "}
              <EntityLink to={referrer} />
            </Fragment>
          ))}
          .
        </p>
      )}
    </section>
  );
}

/** From where it is granted down to the parent that is its cause. */
function Path({ right: { path, skipped, by } }: { right: RightRow }): ReactNode {
  return (
    <span className="detail">
      from{" "}
      {path.map((step, at) => (
        <Fragment key={step.value}>
          {at > 0 && " › "}
          {at === 1 && skipped > 0 && `${skipped.toLocaleString("en")} more › `}
          <EntityLink to={step} />
        </Fragment>
      ))}
      {by && ` · by ${by.label}`}
    </span>
  );
}

function Placement({ sheet }: { sheet: EntitySheet }): ReactNode {
  const { title: node, parents, effective_visibility, narrowed_by } = sheet;
  const [entry, save] = useSaved(sheet.entry, (next) => ({ kind: "set_entity", entity: node.value, entry: next }));
  const putUnder = (parent: string): void =>
    void commands
      .labels({ kind: "entities" }, [parent])
      .then(([to]) => to && confirmMove({ node, from: parents[0]?.value ?? null, to, keepsParent: true }), complain);
  const effective = VISIBILITIES.find((each) => each.value === effective_visibility);
  return (
    <>
      <Row label="Parents">
        <div className="tags">
          {parents.map((parent) => (
            <Tag
              key={parent.value}
              option={{ ...parent, detail: null }}
              onRemove={() => confirmMove({ node, from: parent.value, to: null, keepsParent: false })}
            />
          ))}
          <Picker
            label="Parent"
            offer={ENTITIES}
            taken={[node.value, ...parents.map((parent) => parent.value)]}
            onPick={putUnder}
          >
            <Button look="quiet" icon={Plus}>
              Add or move
            </Button>
          </Picker>
        </div>
        <Checkbox checked={entry.inherit ?? true} onChange={(inherit) => save({ ...entry, inherit })}>
          Inherits their rights
        </Checkbox>
      </Row>
      <Row
        label="Visibility"
        help={
          <>
            In effect {effective?.value}: {effective?.detail}.
            {narrowed_by && (
              <>
                {" "}
                Narrowed by <EntityLink to={narrowed_by} />.
              </>
            )}
          </>
        }
      >
        <Select
          label="Own visibility"
          value={entry.visibility ?? "private"}
          options={VISIBILITIES}
          onChange={(visibility) => save({ ...entry, visibility })}
        />
      </Row>
      <Row label="Blocked" help="They hold no right here, and so pass none on.">
        <PickMany
          label="Blocked"
          offer={PRINCIPALS}
          values={entry.blocked ?? []}
          none="Nobody"
          onChange={(blocked) => save({ ...entry, blocked })}
        />
      </Row>
      <Row label="Accepts">
        <AllowedChildren
          value={entry.children ?? null}
          unset="What its module accepts"
          onChange={(children) => save({ ...entry, children })}
        />
      </Row>
    </>
  );
}
