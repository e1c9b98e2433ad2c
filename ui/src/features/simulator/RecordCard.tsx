/** A record as the person's form, and their attempts to write it. */

import { Ellipsis, Plus, ShieldAlert } from "lucide-react";
import { type ReactNode, useState } from "react";
import { useCommand } from "~/api/queries";
import { type ActionAnswer, commands, type Json, type ModuleView, type Simulation, type TreeLevel } from "~/bindings";
import { Button, IconButton } from "~/components/Button";
import { Chip } from "~/components/Chip";
import { Dialog } from "~/components/Dialog";
import { Row, Select } from "~/components/inputs";
import { Problem } from "~/components/Notice";
import { type Offer, Picker, PickMany, PickOne, PRINCIPALS } from "~/components/Picker";
import { Card } from "~/components/Screen";
import { showDialog } from "~/state/dialogs";
import { askWhy, simulate, useSimulation, useSimulator } from "~/state/simulator";
import { capitalise } from "~/words";
import { LEVELS } from "../entity-tree/levels";
import { type Attempts, Outcome } from "./attempts";
import { useChanged } from "./changes";
import { FormFields } from "./FormFields";
import { WhyCard } from "./WhyCard";

interface Props {
  seat: number;
  module: string;
  view: ModuleView;
  attempts: Attempts;
}

type Values = Record<string, Json>;

function parentOffer(simulation: Simulation, module: string): Offer {
  return {
    key: [simulation, module],
    source: { kind: "entities" },
    load: (search) => commands.formChoices(simulation, module, null, search),
  };
}

export function StoredRecord({ seat, module, view, attempts, id }: Props & { id: string }): ReactNode {
  const simulation = useSimulation(seat);
  const { data: form, error, isPlaceholderData } = useCommand("form", [simulation, module, { kind: "stored", id }]);
  const [changes, setChanges] = useState<Values>({});
  const [isExpanded, setExpanded] = useState(false);
  const { attempt, refusal } = attempts;
  const answers = form && [
    ...form.fields.map(({ name, state }): [string, string] => [name, state]),
    ...form.actions.map(({ action, allowed }): [string, string] => [`:${action}`, String(allowed)]),
  ];
  const hasChanged = useChanged(simulation, isPlaceholderData ? undefined : answers);
  if (!form) return <Problem error={error} />;
  const isMain = ({ action }: ActionAnswer): boolean => action === "update" || action === "delete";
  const chip = (answer: ActionAnswer): ReactNode => (
    <ActionChip key={answer.action} answer={answer} isChanged={hasChanged(`:${answer.action}`)} />
  );
  const others = form.actions.filter((answer) => !isMain(answer) && answer.action !== "read");
  const isEdited = !simulation.live && Object.keys(changes).length > 0;
  const discard = (): void => {
    setChanges({});
    attempts.forget();
  };
  const more = (
    <>
      {!simulation.live && (
        <div className="line wrap">
          <Button onPress={() => attempt({ kind: "delete", id }, () => simulate({ record: null }))}>
            Try to delete
          </Button>
          {view.in_tree && (
            <>
              <Picker
                label="New parent"
                offer={parentOffer(simulation, module)}
                onPick={(to) => attempt({ kind: "move", id, to })}
              >
                <Button>Try to move</Button>
              </Picker>
              <Button
                onPress={() =>
                  showDialog(<ShareDialog onShare={(to, level) => attempt({ kind: "grant", id, to, level })} />)
                }
              >
                Try to share
              </Button>
            </>
          )}
        </div>
      )}
      <div className="line wrap">{others.map(chip)}</div>
    </>
  );
  const actions = (
    <>
      {form.actions.filter(isMain).map(chip)}
      {(!simulation.live || others.length > 0) && (
        <IconButton
          icon={Ellipsis}
          label="More actions"
          aria-expanded={isExpanded}
          onPress={() => setExpanded(!isExpanded)}
        />
      )}
    </>
  );
  return (
    <Card className="record" title={form.title} actions={actions}>
      {isExpanded && more}
      {!form.allowed && (
        <p className="notice deny">
          <ShieldAlert aria-hidden />
          <span>{form.message ?? "They cannot open this record."}</span>
        </p>
      )}
      {(form.allowed || form.fields.some((field) => field.state !== "withheld")) && (
        <FormFields
          simulation={simulation}
          module={module}
          record={id}
          sheets={view.fields}
          fields={form.fields}
          values={changes}
          reasons={refusal?.reasons ?? []}
          hasChanged={hasChanged}
          onChange={setChanges}
        />
      )}
      <div className="form-foot">
        {(refusal || !isEdited) && <Outcome attempts={attempts} fields={form.fields} />}
        {isEdited && (
          <div className="line close">
            <Button look="primary" onPress={() => attempt({ kind: "update", id, changes }, () => setChanges({}))}>
              Save as them
            </Button>
            <Button look="quiet" onPress={discard}>
              Discard
            </Button>
          </div>
        )}
      </div>
    </Card>
  );
}

function ActionChip({
  answer: { action, label, allowed },
  isChanged,
}: {
  answer: ActionAnswer;
  isChanged: boolean;
}): ReactNode {
  const isAsked = useSimulator(({ asked }) => asked.action === action && asked.field === null);
  return (
    <button
      type="button"
      className={`bare ${isAsked ? "asked" : ""} ${isChanged ? "changed" : ""}`}
      title="Why?"
      onClick={() => askWhy(action)}
    >
      <Chip tone={allowed ? "allow" : "deny"}>{capitalise(label)}</Chip>
    </button>
  );
}

function ShareDialog({ onShare }: { onShare: (to: string, level: TreeLevel | null) => void }): ReactNode {
  const [to, setTo] = useState<string | null>(null);
  const [level, setLevel] = useState<TreeLevel | "none">("viewer");
  const run = async (): Promise<void> => onShare(to ?? "nobody", level === "none" ? null : level);
  return (
    <Dialog title="Try to share" submit={{ label: "Try it", run, isDisabled: to === null }}>
      <Row label="With">
        <PickOne label="With" offer={PRINCIPALS} value={to} onChange={setTo} />
      </Row>
      <Row label="Level">
        <Select<TreeLevel | "none">
          label="Level"
          value={level}
          options={[...LEVELS, { value: "none", label: "None", detail: "revokes their grant" }]}
          onChange={setLevel}
        />
      </Row>
    </Dialog>
  );
}

export function NewRecord({ seat, module, view, attempts }: Props): ReactNode {
  const simulation = useSimulation(seat);
  const field = useSimulator(({ asked }) => asked.field);
  const [values, setValues] = useState<Values>({});
  const [parents, setParents] = useState<string[]>([]);
  const { attempt, refusal } = attempts;
  const { data: form, error } = useCommand("form", [simulation, module, { kind: "draft", values, parents }]);
  const leave = (record: string | null): void =>
    simulate((now) => ({ isCreating: false, record: record ?? now.record, asked: { action: "read", field: null } }));
  const cancel = (): void => {
    attempts.forget();
    leave(null);
  };
  const changes = field === null ? (refusal?.changes ?? null) : null;
  if (!form) return <Problem error={error} />;
  return (
    <>
      <Card
        className="record"
        title={form.title}
        actions={form.actions.map((answer) => <ActionChip key={answer.action} answer={answer} isChanged={false} />)}
      >
        {view.in_tree && (
          <div className="form-field">
            <span className="muted">Under</span>
            <PickMany label="Under" offer={parentOffer(simulation, module)} values={parents} onChange={setParents} />
          </div>
        )}
        <FormFields
          simulation={simulation}
          module={module}
          record={null}
          sheets={view.fields}
          fields={form.fields}
          values={values}
          parents={parents}
          reasons={refusal?.reasons ?? []}
          hasChanged={() => false}
          onChange={setValues}
        />
        <div className="form-foot">
          <Outcome attempts={attempts} fields={form.fields} />
          <div className="line close">
            <Button look="primary" icon={Plus} onPress={() => attempt({ kind: "create", values, parents }, leave)}>
              Create as them
            </Button>
            <Button look="quiet" onPress={cancel}>
              Cancel
            </Button>
          </div>
        </div>
      </Card>
      <WhyCard
        seat={seat}
        topic={{
          module,
          action: "create",
          field,
          record: changes ? null : values,
          changes,
          parents: parents.length > 0 ? parents : null,
        }}
      />
    </>
  );
}
