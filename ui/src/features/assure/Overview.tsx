import { type ReactNode, useState } from "react";
import { BASIC_ACTIONS } from "~/api/model";
import { usePaged } from "~/api/queries";
import type { Reach } from "~/bindings";
import { Grid, useSelection } from "~/components/Grid";
import { SearchBox } from "~/components/inputs";
import { Problem } from "~/components/Notice";
import { useOutline } from "~/state/outline";
import { simulateAnswer, useSimulator } from "~/state/simulator";
import { counted, matches } from "~/words";

const MOST_COLUMNS = 20;

/** People by modules: how much of each module each of the four actions covers. */
export function Overview(): ReactNode {
  const setting = useSimulator((state) => state.setting);
  const [search, setSearch] = useState("");
  const [moduleSearch, setModuleSearch] = useState("");
  const [selection, select] = useSelection();
  const found = useOutline().modules.filter((module) => matches(module.label, moduleSearch));
  const columns = found.slice(0, MOST_COLUMNS);
  const rows = usePaged(
    "overview",
    (slice) => [setting, columns.map((column) => column.name), { search, ...slice }],
    (page) => page,
  );
  // Until the next answer comes, the rows are still about the modules of the last filter.
  const answered = rows.asked?.[1] ?? [];
  return (
    <>
      <div className="line">
        <SearchBox label="Filter people" value={search} onChange={setSearch} />
        <SearchBox label="Filter modules" value={moduleSearch} onChange={setModuleSearch} />
        {found.length > MOST_COLUMNS && (
          <span className="muted">
            The first {MOST_COLUMNS} of {found.length} modules
          </span>
        )}
      </div>
      <Problem error={rows.error} />
      <Grid
        label="People by modules"
        corner="Person"
        rows={rows}
        columns={columns}
        widths={[150, 112]}
        heading={({ name, label }) => ({ key: name, label, title: label })}
        rowHeading={({ name }) => (
          <span className="clip" title={name}>
            {name}
          </span>
        )}
        cell={(row, { name }) => {
          const reaches = row.modules[answered.indexOf(name)];
          return reaches && <Reaches reaches={reaches} />;
        }}
        selection={selection}
        onSelect={(next) => {
          select(next);
          const [row, column] = [rows.at(next.focus.row), columns[next.focus.column]];
          if (row && column)
            simulateAnswer(row.user, { module: column.name, action: "read", record: null, field: null });
        }}
      />
      <p className="hint line">
        Read, Create, Update and Delete, on <span className="letter on" data-letter="R" /> every record,{" "}
        <span className="letter some" data-letter="R" /> some, or <span className="letter off" data-letter="R" /> none.
      </p>
    </>
  );
}

function Reaches({ reaches }: { reaches: Reach[] }): ReactNode {
  const said = reaches.map(
    (reach, at) =>
      `${BASIC_ACTIONS[at]}: ${reach.kind === "some" ? `some (${counted(reach.records, "sample")})` : reach.kind}`,
  );
  return (
    <span className="letters" role="img" aria-label={said.join(", ")}>
      {BASIC_ACTIONS.map((action, at) => (
        <span
          key={action}
          className={`letter ${{ all: "on", some: "some", none: "off" }[reaches[at]?.kind ?? "none"]}`}
          data-letter={action.charAt(0).toUpperCase()}
          title={said[at]}
        />
      ))}
    </span>
  );
}
