import "./review.css";
import { useIsFetching } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import { useCommand, usePaged } from "~/api/queries";
import type { Affected, Between, Line, RuleChange } from "~/bindings";
import { Button } from "~/components/Button";
import { ChangeLine, Tally } from "~/components/Impact";
import { Problem, Working } from "~/components/Notice";
import { Table } from "~/components/Table";
import { simulate, simulateAnswer } from "~/state/simulator";
import { counted } from "~/words";

/** An access diff: sentences first, each of which opens down to people and records. */
export function Changes({ between }: { between: Between }): ReactNode {
  const { data, error, isPlaceholderData, refetch } = useCommand("review", [between]);
  // After an edit the last answer is still at hand, and is about an earlier draft.
  const isComparing = useIsFetching({ queryKey: ["review", [between]] }) > 0;
  if (error) return <Problem error={error} retry={refetch} />;
  if (!data || isPlaceholderData || isComparing) return <Working>Comparing everyone's access…</Working>;
  const rules = [
    ...Map.groupBy(data.rules, ({ type, action, field, site, change, route }) =>
      JSON.stringify([type, action, field, site, change, route?.kind === "lookup" ? route : route?.kind]),
    ),
  ];
  return (
    <div className="changes">
      <Tally summary={data} />
      {data.changes.map((line, index) => (
        <Disclosure key={line.sentence + JSON.stringify(line.subject)} summary={<ChangeLine {...line} />}>
          <People between={between} line={line} index={index} />
        </Disclosure>
      ))}
      {rules.length > 0 && <h3>Beyond the sample records</h3>}
      {rules.map(([key, alike]) => (
        <Rules key={key} alike={alike} />
      ))}
      {data.unlisted > 0 && <p className="muted">And {counted(data.unlisted, "more change")}.</p>}
      {data.renames.length > 0 && <h3>Renamed</h3>}
      {data.renames.map((sentence) => (
        <p key={sentence}>{sentence}.</p>
      ))}
    </div>
  );
}

/** What is inside is asked for only once it is opened. */
function Disclosure({ summary, children }: { summary: ReactNode; children: ReactNode }): ReactNode {
  const [isOpen, setOpen] = useState(false);
  return (
    <details onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>{summary}</summary>
      {isOpen && children}
    </details>
  );
}

function Rules({ alike }: { alike: RuleChange[] }): ReactNode {
  const [first] = alike;
  if (!first) return null;
  const sentence =
    alike.length === 1 ? first.sentence : `${first.sentence}; likewise ${counted(alike.length - 1, "other")}`;
  return (
    <Disclosure summary={<ChangeLine direction={first.change} sentence={sentence} />}>
      {alike.map((rule) => (
        <dl key={rule.sentence + rule.before + rule.after} className="before-after">
          {alike.length > 1 && (
            <>
              <dt>Who</dt>
              <dd>{rule.sentence}</dd>
            </>
          )}
          {rule.doubt ? (
            <>
              <dt>Why</dt>
              <dd>{rule.doubt}</dd>
            </>
          ) : (
            <>
              <dt>Before</dt>
              <dd>{rule.before}</dd>
              <dt>After</dt>
              <dd>{rule.after}</dd>
            </>
          )}
        </dl>
      ))}
    </Disclosure>
  );
}

function People({ between, line: { subject }, index }: { between: Between; line: Line; index: number }): ReactNode {
  const rows = usePaged(
    "affected",
    (slice) => [between, index, { search: "", ...slice }],
    (page) => page,
  );
  const [chosen, setChosen] = useState<Affected | null>(null);
  const show = (row: Affected, record: string | null): void => {
    setChosen(row);
    const site = subject.site === "main" ? null : subject.site;
    simulateAnswer(
      row.user,
      { module: subject.type, action: subject.action, record, field: subject.field },
      { ...between.setting, site },
    );
    simulate({ version: between.to });
  };
  const titles = (row: Affected): string =>
    row.count === 0
      ? "New records"
      : `${counted(row.count, "record")}: ${row.records.map((record) => record.label).join(", ")}`;
  return (
    <div className="affected">
      <Problem error={rows.error} retry={rows.refetch} />
      <Table
        label="People and records"
        rows={rows}
        columns={[
          { key: "name", label: "Person", width: "170px", cell: (row) => <span className="clip">{row.name}</span> },
          { key: "records", label: "Records", cell: (row) => <span className="clip muted">{titles(row)}</span> },
        ]}
        isChosen={(row) => row.user === chosen?.user}
        onChoose={(row) => show(row, row.records[0]?.name ?? null)}
      />
      {chosen && (
        <p className="line wrap">
          {chosen.records.map((record) => (
            <Button key={record.name} look="link" onPress={() => show(chosen, record.name)}>
              {record.label}
            </Button>
          ))}
          {chosen.count > chosen.records.length && (
            <span className="muted">and {chosen.count - chosen.records.length} more</span>
          )}
        </p>
      )}
    </div>
  );
}
