import { History, RotateCcw, ScanEye } from "lucide-react";
import type { ReactNode } from "react";
import { undo, write } from "~/api/edits";
import { rowsOf, useCommand } from "~/api/queries";
import { commands, type Place, type Version } from "~/bindings";
import { Button } from "~/components/Button";
import { Chip } from "~/components/Chip";
import { Dialog } from "~/components/Dialog";
import { Empty, Problem } from "~/components/Notice";
import { Card, Screen, Tabbed } from "~/components/Screen";
import { Table } from "~/components/Table";
import { showDialog } from "~/state/dialogs";
import { go, stay } from "~/state/navigation";
import { simulate } from "~/state/simulator";
import { toast } from "~/state/toasts";
import { counted, versionName, when } from "~/words";
import { Changes } from "./Changes";
import { Signer } from "./PublishDialog";

const TABS = [
  { value: "#published", label: "Published" },
  { value: "#edits", label: "Edits" },
];

export function Versions({ place: [, tab = "#published"] }: { place: Place }): ReactNode {
  const { data: versions = [], error } = useCommand("versions", []);
  return (
    <Screen title="Versions" subtitle="A published version never changes">
      <Tabbed label="History" tabs={TABS} value={tab} onChange={(next) => stay(["#versions", next])}>
        {tab === "#edits" ? (
          <Edits />
        ) : (
          <div className="stack scrolls">
            <Problem error={error} />
            {versions.map((version) => (
              <VersionCard key={version.number} version={version} />
            ))}
            <Signer />
          </div>
        )}
      </Tabbed>
    </Screen>
  );
}

function VersionCard({
  version: { number, time, note, failing_tests, override_reason },
}: {
  version: Version;
}): ReactNode {
  const actions = (
    <>
      <Button icon={ScanEye} onPress={() => simulate({ version: number, record: null })}>
        Simulate
      </Button>
      <Button onPress={() => go(["#review", String(number), "draft"])}>Compare with the draft</Button>
      <Button icon={RotateCcw} onPress={() => showDialog(<Restore number={number} />)}>
        Restore
      </Button>
    </>
  );
  return (
    <Card
      title={
        <>
          {versionName(number)} <span className="detail whole">{when(time)}</span>
        </>
      }
      actions={actions}
    >
      <p className="selectable">
        {number === 0 ? "The policy with which this workspace began. It was never published." : note}
      </p>
      {override_reason && (
        <p className="line">
          <Chip tone="deny">{counted(failing_tests, "test")} failed</Chip> Published anyway: {override_reason}
        </p>
      )}
    </Card>
  );
}

function Restore({ number }: { number: number }): ReactNode {
  const name = versionName(number).toLowerCase();
  const run = (): Promise<void> =>
    write(() => commands.restore(number)).then(() =>
      toast(`The draft is now as ${name} was.`, { label: "Undo", run: undo }),
    );
  return (
    <Dialog title={`Make the draft as ${name} was?`} isWide submit={{ label: "Restore", run }}>
      <Changes between={{ from: null, to: number, setting: { site: null, now: null } }} />
      <p className="muted">Servers are not affected until you publish.</p>
    </Dialog>
  );
}

function Edits(): ReactNode {
  const { data: steps, error } = useCommand("history", []);
  if (error) return <Problem error={error} />;
  if (steps?.length === 0)
    return (
      <Empty icon={History} title="No edits yet">
        Each edit is saved as it is made, and listed here.
      </Empty>
    );
  return (
    <Table
      label="The latest edits"
      rows={rowsOf(steps ?? [])}
      columns={[
        { key: "time", label: "When", width: "160px", cell: ({ time }) => <span className="muted">{when(time)}</span> },
        {
          key: "label",
          label: "Edit",
          cell: ({ label, undone }) => (
            <>
              <span className="clip" title={label}>
                {label}
              </span>
              {undone && (
                <Chip tone="neutral" icon={null}>
                  undone
                </Chip>
              )}
            </>
          ),
        },
      ]}
      isChosen={() => false}
      onChoose={() => undefined}
    />
  );
}
