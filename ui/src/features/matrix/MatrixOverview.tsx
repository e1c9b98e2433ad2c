import { type ReactNode, useState } from "react";
import { usePaged } from "~/api/queries";
import { Grid, useSelection } from "~/components/Grid";
import { SearchBox, Select } from "~/components/inputs";
import { Problem } from "~/components/Notice";
import { Screen } from "~/components/Screen";
import { go } from "~/state/navigation";
import { useOutline } from "~/state/outline";
import { simulate, simulateModule, useSimulator } from "~/state/simulator";
import { Letters } from "./Letters";

export function MatrixOverview(): ReactNode {
  const { roles, sites } = useOutline();
  const setting = useSimulator((state) => state.setting);
  const site = setting.site ?? "main";
  const [search, setSearch] = useState("");
  const [selection, select] = useSelection();
  const rows = usePaged(
    "matrixOverview",
    (slice) => [setting, { search, ...slice }],
    (page) => page,
  );
  const columns = [{ name: "*", label: "All users" }, ...roles].map((role, at) => ({ ...role, at }));
  const options = sites.map((each) => ({ value: each, label: each }));
  return (
    <Screen
      title="Role matrices"
      subtitle="What each role alone comes to, after ceilings"
      actions={
        <Select
          label="Site"
          prefix="Site: "
          value={site}
          options={options}
          onChange={(next) => simulate({ setting: { ...setting, site: next } })}
        />
      }
    >
      <div className="line">
        <SearchBox label="Filter modules" value={search} onChange={setSearch} />
      </div>
      <Problem error={rows.error} />
      <Grid
        label="Modules by role"
        corner="Module"
        rows={rows}
        columns={columns}
        widths={[160, 118]}
        heading={({ name, label }) => ({ key: name, label, title: label })}
        rowHeading={({ label }) => (
          <span className="clip" title={label}>
            {label}
          </span>
        )}
        cell={(row, { at }) => <Letters letters={row.letters[at] ?? ""} />}
        selection={selection}
        onSelect={(next) => {
          select(next);
          const row = rows.at(next.focus.row);
          if (row) simulateModule(row.module);
        }}
        onToggle={([cell]) => cell && go(["modules", cell[0].module, "matrix", "roles", site, cell[1].name])}
      />
      <p className="hint">Double-click a cell, or press Space, to edit it.</p>
    </Screen>
  );
}
