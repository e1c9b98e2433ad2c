import { EyeOff, Map as MapIcon, Plus } from "lucide-react";
import { type ReactNode, useState } from "react";
import { batch, edit } from "~/api/edits";
import { type Rows, rowsOf, usePaged } from "~/api/queries";
import { commands, type Edit, type MapCell, type MapRow, type Place } from "~/bindings";
import { Button } from "~/components/Button";
import { Chip } from "~/components/Chip";
import { CoverageSwitch, Untested } from "~/components/Coverage";
import { Grid, selected, sizeOf, useSelection } from "~/components/Grid";
import { SearchBox } from "~/components/inputs";
import { Empty } from "~/components/Notice";
import { offerFrom, Picker } from "~/components/Picker";
import { Screen, Tabbed } from "~/components/Screen";
import { stay } from "~/state/navigation";
import { useOutline } from "~/state/outline";
import { simulateModule } from "~/state/simulator";
import { addRole } from "../directory/Roles";
import { AddModuleButton } from "../modules/NewModuleDialog";
import type { Column, Line } from "./axes";
import { MapCellEditor } from "./MapCellEditor";

const TABS = [
  { value: "roles", label: "Roles" },
  { value: "users", label: "Users with their own map" },
];

export function AccessMaps({ place }: { place: Place }): ReactNode {
  const { modules } = useOutline();
  const tab = place[0] === "users" || place[1] === "#users" ? "users" : "roles";
  return (
    <Screen title="Role access maps" subtitle="Which profile each role has on each module">
      {modules.some((module) => module.schemes.includes("profiles")) ? (
        <Tabbed label="Whose maps" tabs={TABS} value={tab} onChange={(next) => stay(["#maps", `#${next}`])}>
          <MapGrid ofUsers={tab === "users"} place={place} />
        </Tabbed>
      ) : (
        <Empty icon={MapIcon} title="No module has profiles yet" action={<AddModuleButton scheme="profiles" />}>
          An access map gives each role a profile on each module that is governed by profiles.
        </Empty>
      )}
    </Screen>
  );
}

function MapGrid({ ofUsers, place }: { ofUsers: boolean; place: Place }): ReactNode {
  const { modules, default_profiles } = useOutline();
  const [search, setSearch] = useState("");
  const paged = usePaged(
    "accessMaps",
    (slice) => [ofUsers, { search, ...slice }],
    (maps) => maps.page,
  );
  const rows: Rows<Line> = {
    ...paged,
    count: paged.count + 1,
    at: (index) => (index === 0 ? null : paged.at(index - 1)),
  };
  const columns = (paged.answer?.columns ?? []).map((column, at) => ({ ...column, at }));
  const linkedRow =
    modules.filter((module) => module.schemes.includes("profiles")).findIndex((module) => module.name === place[4]) + 1;
  const [selection, select] = useSelection({
    row: linkedRow,
    column: place[2] === "access" ? columns.findIndex((column) => column.holder.name === place[1]) : -1,
  });
  const cells = selected(selection, rows, columns);
  const set = (loaded: [Line, Column][], entry: string[] | null): void => {
    const change = ([line, { holder }]: [Line, Column]): Edit => ({
      kind: "set_map_entry",
      holder,
      module: line?.module ?? null,
      entry,
    });
    void edit(async () => {
      // A range can reach beyond the rows that are near the screen.
      const whole =
        loaded.length > 1 && (await commands.accessMaps(ofUsers, { search, offset: 0, limit: paged.count }));
      const targets = whole ? selected(selection, rowsOf<Line>([null, ...whole.page.rows]), columns) : loaded;
      return batch(`Change ${targets.length} cells of the access maps`, targets.map(change));
    });
  };
  // Space steps through the profiles that there are, then hidden, then the default.
  const toggle = (targets: [Line, Column][]): void => {
    const [line, column] = targets[0] ?? [];
    if (line === undefined || !column) return;
    const steps = [...new Set(line ? [...line.profiles, ...default_profiles] : paged.answer?.names)].map((name) => [
      name,
    ]);
    const cycle: (string[] | null)[] = [...steps, [], ...(line ? [null] : [])];
    const now = line ? line.cells[column.at]?.entry : column.defaults;
    set(targets, cycle[(cycle.findIndex((entry) => entry?.join() === now?.join()) + 1) % cycle.length] ?? null);
  };
  const add = ofUsers ? (
    <Picker
      label="User"
      offer={offerFrom({ kind: "users" })}
      onPick={(user) => void edit({ kind: "set_own_map", user, present: true })}
    >
      <Button icon={Plus}>Give a user their own map</Button>
    </Picker>
  ) : (
    <Button icon={Plus} onPress={() => addRole()}>
      Add a role
    </Button>
  );
  if (paged.answer && columns.length === 0) {
    const text = ofUsers
      ? "A user's own map replaces the maps of all their roles. Keep it for exceptions."
      : "Add a role, then choose its profile on each module.";
    return (
      <Empty icon={MapIcon} title={ofUsers ? "Everyone follows their roles" : "No roles yet"} action={add}>
        {text}
      </Empty>
    );
  }
  return (
    <>
      <div className="line">
        <SearchBox label="Filter modules" value={search} onChange={setSearch} />
        <span className="spacer" />
        <CoverageSwitch />
        {add}
      </div>
      <Grid
        label="Role access map"
        corner="Module"
        rows={rows}
        columns={columns}
        widths={[112, 122]}
        rowHeight={50}
        heading={({ holder, label }) => ({ key: holder.name, label, title: label })}
        rowHeading={(line) => <span className="clip">{line?.label ?? "Default"}</span>}
        isStrong={(line) => line === null}
        cell={(line, column) => (line ? <ModuleCell line={line} column={column} /> : <DefaultCell column={column} />)}
        selection={selection}
        onSelect={(next) => {
          select(next);
          const line = rows.at(next.focus.row);
          if (line) simulateModule(line.module);
        }}
        onToggle={toggle}
        onClear={(targets) => set(targets, null)}
      />
      <MapCellEditor
        cells={cells}
        count={sizeOf(selection)}
        names={paged.answer?.names ?? []}
        onSet={(entry) => set(cells, entry)}
      />
    </>
  );
}

function DefaultCell({ column: { defaults } }: { column: Column }): ReactNode {
  return defaults.length === 0 ? (
    <Chip tone="deny" icon={EyeOff}>
      Hidden
    </Chip>
  ) : (
    <Chip tone="allow">{defaults.join(", ")}</Chip>
  );
}

function ModuleCell({ line, column }: { line: MapRow; column: Column }): ReactNode {
  const cell: MapCell | undefined = line.cells[column.at];
  if (!cell) return null;
  const { entry, resolved } = cell;
  const names = entry ?? column.defaults;
  const step =
    resolved?.[1] === "among_defaults"
      ? "default profile"
      : resolved
        ? "module's profile"
        : names.length > 0
          ? `no ${names.join(", ")}`
          : "";
  const section = column.holder.kind === "role" ? "roles" : "users";
  return (
    <span className="two-lines">
      <span className="line close">
        <Chip tone={resolved ? "allow" : "deny"} icon={resolved ? undefined : EyeOff} isInherited={entry === null}>
          {resolved?.[0] ?? "Hidden"}
        </Chip>
        <Untested place={[section, column.holder.name, "access", "modules", line.module]} />
      </span>
      <span className="clip detail step">{entry === null ? "by default" : step}</span>
    </span>
  );
}
