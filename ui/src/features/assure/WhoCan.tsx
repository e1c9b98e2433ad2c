import { FileSpreadsheet, UserSearch } from "lucide-react";
import { type ReactNode, useState } from "react";
import { same } from "~/api/model";
import { useCommand, usePaged } from "~/api/queries";
import type { Able, Place } from "~/bindings";
import { Button } from "~/components/Button";
import { Chip } from "~/components/Chip";
import { SearchBox, Select } from "~/components/inputs";
import { Empty, Problem, Working } from "~/components/Notice";
import { fieldOffer, moduleOffer } from "~/components/offers";
import { offerFrom, PickOne } from "~/components/Picker";
import { Screen, Tabbed } from "~/components/Screen";
import { Table } from "~/components/Table";
import { showDialog } from "~/state/dialogs";
import { stay } from "~/state/navigation";
import { useOutline } from "~/state/outline";
import { simulateAnswer, useViewpoint } from "~/state/simulator";
import { capitalise, counted } from "~/words";
import { ExportDialog } from "../transfer/ExportDialog";
import { Overview } from "./Overview";

const TABS = [
  { value: "question", label: "One question" },
  { value: "overview", label: "People by modules" },
];

export function WhoCan({ place: [, wanted, action = "read", record = "", field = ""] }: { place: Place }): ReactNode {
  const { modules } = useOutline();
  const module = (modules.find((each) => each.name === wanted) ?? modules[0])?.name;
  const tab = wanted === "#overview" ? "overview" : "question";
  const report = (
    <Button icon={FileSpreadsheet} onPress={() => showDialog(<ExportDialog initial="xlsx" />)}>
      Access report
    </Button>
  );
  return (
    <Screen title="Who can" actions={report}>
      {module === undefined ? (
        <Empty icon={UserSearch} title="Nothing to ask about yet">
          Add a module, and this page lists everyone who may read, change or delete its records, each with the reason.
        </Empty>
      ) : (
        <Tabbed label="Ways to look" tabs={TABS} value={tab} onChange={(next) => stay(["#who-can", `#${next}`])}>
          {tab === "overview" ? (
            <Overview />
          ) : (
            <OneQuestion key={module} module={module} action={action} record={record || null} field={field || null} />
          )}
        </Tabbed>
      )}
    </Screen>
  );
}

interface Asked {
  module: string;
  action: string;
  record: string | null;
  field: string | null;
}

function OneQuestion(asked: Asked): ReactNode {
  const { module, action, field } = asked;
  const record = action === "create" ? null : asked.record;
  const { modules } = useOutline();
  const { person, setting } = useViewpoint();
  const sheet = useCommand("module", [module]).data;
  const [search, setSearch] = useState("");
  const question = { user: null, action, type: module, record, field, ...setting };
  const rows = usePaged(
    "whoCan",
    (slice) => [question, { search, ...slice }],
    (page) => page,
  );
  const isAnswered = same(rows.asked?.[0], question);
  const ask = (change: Partial<Asked>): void => {
    const next = { ...asked, ...change };
    stay(["#who-can", next.module, next.action, next.record ?? "", next.field ?? ""]);
  };
  const actions = (sheet?.actions ?? []).map(({ name, label }) => ({ value: name, label: capitalise(label) }));
  const reason = ({ explanation }: Able): string =>
    explanation.sentences.map((sentence) => sentence.map((part) => part.text).join("")).join(" ");
  return (
    <>
      <div className="line wrap">
        <Select label="Action" value={action} options={actions} onChange={(next) => ask({ action: next })} />
        <PickOne
          label="Module"
          offer={moduleOffer(modules)}
          value={module}
          onChange={(next) => next !== null && ask({ module: next, record: null, field: null })}
        />
        {action !== "create" && (
          <PickOne
            label="Record"
            offer={offerFrom({ kind: "records", module })}
            value={record}
            none="Any record"
            onChange={(next) => ask({ record: next })}
          />
        )}
        <PickOne
          label="Field"
          offer={fieldOffer(sheet?.fields ?? [])}
          value={field}
          none="The whole record"
          onChange={(next) => ask({ field: next })}
        />
        <span className="spacer" />
        <SearchBox label="Filter people" value={search} onChange={setSearch} />
      </div>
      <Problem error={rows.error} />
      {!isAnswered && !rows.error && <Working>Looking…</Working>}
      {isAnswered && (
        <p role="status">
          <strong>
            {rows.count === 0 ? "Nobody" : counted(rows.count, "person", "people")} can{search && " among those"}.
          </strong>
        </p>
      )}
      {isAnswered && rows.count > 0 && (
        <Table
          label="Who can"
          rows={rows}
          rowHeight={66}
          columns={[
            {
              key: "name",
              label: "Person",
              width: "180px",
              cell: ({ name, reach }) => (
                <span className="two-lines">
                  <span className="clip">{name}</span>
                  {record === null && (
                    <span>
                      {reach.kind === "some" ? (
                        <Chip tone="conditional">
                          {action === "create" ? "some records" : counted(reach.records, "sample")}
                        </Chip>
                      ) : (
                        <Chip tone="allow">every record</Chip>
                      )}
                    </span>
                  )}
                </span>
              ),
            },
            {
              key: "reason",
              label: "Why",
              cell: (row) => (
                <span className="clamp muted" title={reason(row)}>
                  {reason(row)}
                </span>
              ),
            },
          ]}
          isChosen={(row) => person.kind === "user" && row.user === person.id}
          onChoose={(row) => simulateAnswer(row.user, { module, action, record, field })}
        />
      )}
    </>
  );
}
