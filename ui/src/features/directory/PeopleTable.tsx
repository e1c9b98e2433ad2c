import { type ReactNode, useState } from "react";
import { useSaved } from "~/api/edits";
import { useCommand } from "~/api/queries";
import { type Condition, commands, type People } from "~/bindings";
import { Button } from "~/components/Button";
import { ConditionEditor } from "~/components/condition/ConditionEditor";
import { confirmEdit } from "~/components/Impact";
import { Checkbox, Row } from "~/components/inputs";
import { fieldOffer, moduleOffer } from "~/components/offers";
import { Picker, PickOne } from "~/components/Picker";
import { Card } from "~/components/Screen";
import { PlaceLink } from "~/components/Sentences";
import { useOutline } from "~/state/outline";
import { complain } from "~/state/toasts";
import { counted } from "~/words";

/** Whether the users are a list kept here, or the records of a module. */
export function PeopleTable(): ReactNode {
  const { people, modules } = useOutline();
  if (people) return <Chosen key={people.module} stored={people} />;
  const choose = (module: string): void =>
    void commands.module(module).then(
      ({ label, fields, title_field, records }) =>
        confirmEdit({
          title: `Take people from ${label}?`,
          button: "Take people from it",
          // A person's `title` is their job.
          edit: {
            kind: "set_people",
            people: {
              module,
              name: fields.some(({ name, field }) => name === "name" && field.type === "text") ? "name" : title_field,
            },
          },
          children: (
            <p>
              {label} has {counted(records, "record")}, and each becomes a user of the same id. A user who has no record
              there becomes inactive.
            </p>
          ),
        }),
      complain,
    );
  return (
    <Card title="People are listed here, one by one">
      <p className="muted">
        If your application keeps its people in a table, each record there can be a user. Someone who signs up then
        needs no new version of the policy, and rules can read their record.
      </p>
      <div className="line">
        {modules.length === 0 ? (
          <p className="muted">Add a module for that table first.</p>
        ) : (
          <Picker label="The module that holds people" offer={moduleOffer(modules)} onPick={choose}>
            <Button>People come from a table…</Button>
          </Picker>
        )}
      </div>
    </Card>
  );
}

function Chosen({ stored }: { stored: People }): ReactNode {
  const [people, save] = useSaved(stored, (next) => ({ kind: "set_people", people: next }));
  const { data: sheet } = useCommand("module", [people.module]);
  if (!sheet) return null;
  const stop = (): void =>
    confirmEdit({
      title: `Stop taking people from ${sheet.label}?`,
      button: "Stop",
      isDanger: true,
      edit: { kind: "set_people", people: null },
      children: <p>Only those who have an entry of their own stay users, and rules stop reading their records.</p>,
    });
  return (
    <Card title="People come from a table" className="scrolls" actions={<Button onPress={stop}>Stop using it</Button>}>
      <Row label="Table" help="Each record is a user of the same id. A user who has no record is inactive.">
        <PlaceLink place={["records", sheet.name]}>
          {sheet.label}, {counted(sheet.records, "record")}
        </PlaceLink>
      </Row>
      <Row label="Name field">
        <PickOne
          label="Name field"
          offer={fieldOffer(sheet.fields.filter(({ field }) => field.type === "text"))}
          value={people.name ?? null}
          none="None: show their id"
          onChange={(name) => save({ ...people, name })}
        />
      </Row>
      <PersonCondition
        label="Active"
        help="Otherwise everyone who has a record is active."
        value={people.active ?? null}
        onChange={(active) => save({ ...people, active })}
      >
        Only those who…
      </PersonCondition>
    </Card>
  );
}

interface Props {
  label: string;
  /** What having no condition means. */
  help: string;
  value: Condition | null;
  onChange: (condition: Condition | null) => void;
  children: ReactNode;
}

/** A tick that opens a condition on a person. */
export function PersonCondition({ label, help, value, onChange, children }: Props): ReactNode {
  const [isStarting, setStarting] = useState(false);
  const isOn = value !== null || isStarting;
  const tick = (isTicked: boolean): void => {
    setStarting(isTicked);
    if (!isTicked && value !== null) onChange(null);
  };
  const save = (condition: Condition): void => {
    setStarting(false);
    onChange(condition);
  };
  return (
    <>
      <Row label={label}>
        <Checkbox checked={isOn} help={isOn ? undefined : help} onChange={tick}>
          {children}
        </Checkbox>
      </Row>
      {isOn && <ConditionEditor about="person" value={value} onChange={save} />}
    </>
  );
}
