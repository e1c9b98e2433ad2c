import { Trash2 } from "lucide-react";
import { type ReactNode, useEffect, useRef } from "react";
import { useCommand } from "~/api/queries";
import type { Condition, Guard, ModuleSheet, Operator } from "~/bindings";
import { Button, IconButton } from "~/components/Button";
import { Untested } from "~/components/Coverage";
import { ConditionEditor } from "~/components/condition/ConditionEditor";
import { Checkbox, Row, TextInput } from "~/components/inputs";
import { Note } from "~/components/Notice";
import { fieldOffer } from "~/components/offers";
import { offerOf, PickMany, PRINCIPALS } from "~/components/Picker";
import { Card } from "~/components/Screen";
import { complain } from "~/state/toasts";
import { type Cover, coverOf, keysOf } from "./cover";

/** A guard whose condition may be still to come. */
export type GuardDraft = Omit<Guard, "unless"> & { unless: Condition | null };

interface Props {
  sheet: ModuleSheet;
  position: number;
  guard: GuardDraft;
  /** How the condition of a new one begins. */
  start?: [string, Operator];
  /** It leaves out the choice of what it covers, which a field's limit has made. */
  isBrief?: boolean;
  isLinked?: boolean;
  onChange: (guard: GuardDraft) => void;
  onRemove: () => void;
}

export function GuardCard({ sheet, position, guard, start, isBrief, isLinked, onChange, onRemove }: Props): ReactNode {
  const { name: module } = sheet;
  const cover = useCommand("guardCover", [module, { ...guard, unless: true }]).data;
  const isNew = guard.unless === null;
  const top = useRef<HTMLSpanElement>(null);
  useEffect(() => {
    if (isNew || isLinked) top.current?.closest(".card")?.scrollIntoView({ block: "nearest" });
  }, [isNew, isLinked]);
  const fields = guard.fields?.map((name) => sheet.fields.find((each) => each.name === name)?.label ?? name);
  return (
    <Card
      className={isLinked ? "guard linked" : "guard"}
      title={
        <span ref={top}>
          {titleOf(guard, fields)} {!isNew && <Untested place={["modules", module, "guards", String(position)]} />}
        </span>
      }
      actions={
        isNew ? (
          <Button onPress={onRemove}>Cancel</Button>
        ) : (
          <IconButton icon={Trash2} label={`Remove guard ${position + 1}`} onPress={onRemove} />
        )
      }
    >
      <ConditionEditor
        module={module}
        about={guard.check === "after" ? "change" : "record"}
        value={guard.unless}
        start={start}
        onChange={(unless) => onChange({ ...guard, unless })}
      />
      {cover && <Note>{cover}</Note>}
      {isBrief && readsOld(guard) && (
        <Note tone="conditional">
          A new record has no values before the change, so a comparison with one may refuse every new record. To limit
          only changes, untick Creating.
        </Note>
      )}
      {(!isBrief || readsOld(guard)) && <Covers sheet={sheet} guard={guard} onChange={onChange} />}
      <Row label="Binds">
        <PickMany
          label="Binds"
          offer={PRINCIPALS}
          values={guard.who ?? []}
          none={guard.who ? "Nobody" : "Everyone"}
          onChange={(who) => onChange({ ...guard, who: who.length > 0 ? who : null })}
        />
      </Row>
      <Row label="Except">
        <PickMany
          label="Except"
          offer={PRINCIPALS}
          values={guard.except ?? []}
          none="Nobody, not even administrators"
          onChange={(except) => onChange({ ...guard, except })}
        />
      </Row>
      <Row label="Message">
        <TextInput
          label="Message"
          value={guard.message ?? ""}
          placeholder="What a refused person is told"
          onCommit={(text) => onChange({ ...guard, message: text || null })}
        />
      </Row>
    </Card>
  );
}

function readsOld({ unless }: GuardDraft): boolean {
  return JSON.stringify(unless).includes('"$old.');
}

function titleOf({ check, unless }: GuardDraft, fields: string[] = []): string {
  if (check !== "after") return "Nobody gets through unless";
  const [subject, verb] = fields.length > 0 ? [fields.join(" or "), "set"] : ["A record", "saved"];
  return unless === false ? `${subject} may not be ${verb}` : `${subject} may be ${verb} only if, after the change,`;
}

function Covers({ sheet, guard, onChange }: Pick<Props, "sheet" | "guard" | "onChange">): ReactNode {
  const cover = coverOf(guard);
  const { existing } = cover;
  const known = sheet.actions.filter(({ name }) => name !== "create");
  const change = (part: Partial<Cover>): void => {
    const next = { ...cover, ...part };
    const keys = keysOf(
      next,
      known.map(({ name }) => name),
    );
    if (next.existing.length === 0 && !next.creating && !next.after)
      complain("A guard must cover something. To do without it, remove it.");
    else if (keys.check !== "after" && readsOld(guard))
      complain("This guard reads a value before the change, so it can cover only writes.");
    else onChange({ ...guard, ...keys, fields: keys.check === "after" ? guard.fields : null });
  };
  // One list of actions serves the record both as it is and after a change.
  const setActions = (chosen: string[]): void =>
    change({ existing: chosen, after: cover.after && chosen.includes("update") });
  return (
    <>
      <Row label="Covers">
        <Checkbox
          checked={existing.length > 0}
          help={
            existing.length > 0
              ? "Untick it to limit only what is saved, to choose fields, or to read a value before the change."
              : undefined
          }
          onChange={(isOn) => change({ existing: isOn ? "all" : [] })}
        >
          Existing records, as they are
        </Checkbox>
        {existing.length > 0 && (
          <div className="indented">
            <PickMany
              label="Actions"
              offer={offerOf(known.map(({ name, label }) => ({ value: name, label })))}
              values={existing === "all" ? [] : existing}
              none="For every action"
              onChange={(chosen) =>
                chosen.length === 0
                  ? change({ existing: "all" })
                  : setActions(existing === "all" && cover.after ? [...new Set([...chosen, "update"])] : chosen)
              }
            />
          </div>
        )}
        <Checkbox checked={cover.creating} onChange={(creating) => change({ creating })}>
          Creating
        </Checkbox>
        <Checkbox checked={cover.after} onChange={(after) => change({ after })}>
          The record after a change
        </Checkbox>
      </Row>
      {guard.check === "after" && (
        <Row label="Fields">
          <PickMany
            label="Fields"
            offer={fieldOffer(sheet.fields.filter(({ field }) => !field.inverse))}
            values={guard.fields ?? []}
            none={guard.fields ? "None" : "Whichever are written"}
            onChange={(fields) => onChange({ ...guard, fields: fields.length > 0 ? fields : null })}
          />
        </Row>
      )}
    </>
  );
}
