import { FlaskConical, Pencil, ScanEye, Trash2 } from "lucide-react";
import type { ReactNode } from "react";
import { edit, editAndTell, write } from "~/api/edits";
import { rowsOf, useCommand } from "~/api/queries";
import { commands, type Place, type Test, type TestResult } from "~/bindings";
import { Button, IconButton } from "~/components/Button";
import { Chip } from "~/components/Chip";
import { CoverageSwitch } from "~/components/Coverage";
import { askName } from "~/components/Dialog";
import { Empty, Problem } from "~/components/Notice";
import { Card, Screen } from "~/components/Screen";
import { Sentences } from "~/components/Sentences";
import { Table } from "~/components/Table";
import { stay } from "~/state/navigation";
import { simulateAnswer } from "~/state/simulator";
import { counted } from "~/words";

interface Entry {
  position: number;
  test: Test;
  result: TestResult;
}

export function Tests({ place }: { place: Place }): ReactNode {
  const { data, error } = useCommand("testResults", []);
  const coverage = useCommand("coverage", []).data;
  const entries = (data ?? [])
    .map(([test, result], position) => ({ position, test, result }))
    .toSorted((a, b) => Number(a.result.passed) - Number(b.result.passed));
  const chosen = entries.find((entry) => String(entry.position) === place[1]) ?? entries[0];
  return (
    <Screen title="Tests" subtitle="They run again after every edit">
      <Problem error={error} />
      {data?.length === 0 && (
        <Empty icon={FlaskConical} title="No tests yet">
          When the simulator gives an answer that must stay as it is, choose “Keep as a test” under it. You are then
          told if an edit changes it.
        </Empty>
      )}
      {chosen && (
        <>
          <div className="line">
            <span className="muted spacer">
              {coverage &&
                `${coverage.rules - coverage.untested.length} of ${counted(coverage.rules, "rule")} decide a test.`}
            </span>
            <CoverageSwitch isSpelledOut />
          </div>
          <Table
            label="Tests"
            rows={rowsOf(entries)}
            columns={[
              {
                key: "result",
                label: "Result",
                width: "96px",
                cell: ({ result }) => (
                  <Chip tone={result.passed ? "allow" : "deny"}>{result.passed ? "Passes" : "Fails"}</Chip>
                ),
              },
              {
                key: "name",
                label: "Test",
                cell: ({ test }) => (
                  <span className="clip" title={test.name}>
                    {test.name}
                  </span>
                ),
              },
            ]}
            isChosen={(entry) => entry === chosen}
            onChoose={(entry) => stay(["tests", String(entry.position)])}
          />
          <Details entry={chosen} />
        </>
      )}
    </Screen>
  );
}

function Details({ entry: { position, test, result } }: { entry: Entry }): ReactNode {
  const show = (): void =>
    simulateAnswer(
      test.user,
      { module: test.type, action: test.action, record: test.record ?? null, field: test.field ?? null },
      { site: test.site ?? null, now: test.now ?? null },
    );
  const rename = (): void =>
    askName({
      title: "Rename the test",
      button: "Rename",
      initial: test.name,
      run: (name) => write(() => commands.edit({ kind: "set_test", position, test: { ...test, name } })),
    });
  const accept = (): void =>
    void edit({
      kind: "set_test",
      position,
      test: {
        ...test,
        allow: !test.allow,
        name:
          test.name === result.claim ? test.name.replace(/ can(not)? /, test.allow ? " cannot " : " can ") : test.name,
      },
    });
  const actions = (
    <>
      {!result.passed && !result.error && <Button onPress={accept}>Accept the new answer</Button>}
      {!result.error && (
        <Button icon={ScanEye} onPress={show}>
          Simulate
        </Button>
      )}
      <IconButton icon={Pencil} label="Rename the test" onPress={rename} />
      <IconButton
        icon={Trash2}
        label="Delete the test"
        onPress={() => void editAndTell({ kind: "set_test", position, test: null }, "Deleted the test.")}
      />
    </>
  );
  return (
    <Card className="inspector" title={result.passed ? result.claim : `Expected: ${result.claim}`} actions={actions}>
      <Problem error={result.error} />
      {!result.passed && !result.error && (
        <p>
          <strong>But it is now {test.allow ? "denied" : "allowed"}.</strong>
        </p>
      )}
      <Sentences explanation={result.explanation} />
    </Card>
  );
}
