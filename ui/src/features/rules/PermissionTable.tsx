import { Plus } from "lucide-react";
import { type ReactNode, useState } from "react";
import { editAll } from "~/api/edits";
import { rowsOf, useCommand } from "~/api/queries";
import type { Edit, ModuleSheet } from "~/bindings";
import { Button } from "~/components/Button";
import { Chip } from "~/components/Chip";
import { CoverageSwitch, Untested } from "~/components/Coverage";
import { askName } from "~/components/Dialog";
import { Grid, useSelection } from "~/components/Grid";
import { type Option, SearchBox } from "~/components/inputs";
import { Picker, PRINCIPALS, useLabels } from "~/components/Picker";
import { useOutline } from "~/state/outline";
import { askWhy } from "~/state/simulator";
import { capitalise, keyFor, matches } from "~/words";

const ON_RECORDS: [string, string][] = [
  ["read", "View any"],
  ["read:own", "View own"],
  ["create", "Create"],
  ["update", "Edit any"],
  ["update:own", "Edit own"],
];

const BEYOND_FIELDS: [string, string][] = [
  ["delete", "Delete any"],
  ["delete:own", "Delete own"],
  ["revisions.view", "View revisions"],
  ["revisions.revert", "Revert revisions"],
  ["revisions.delete", "Delete revisions"],
  ["manage_access", "Manage access"],
];

type Target = [string, Option];

interface Props {
  sheet: ModuleSheet;
  /** `null` for the record's own permissions. */
  field: string | null;
  /** A principal and a permission. */
  linked: string[];
}

/** Permissions by role, and by anyone else who has been given one. */
export function PermissionTable({ sheet: { name: module, keys }, field, linked }: Props): ReactNode {
  const { roles } = useOutline();
  const given = useCommand("rules", [module, field]).data?.permissions ?? [];
  const [search, setSearch] = useState("");
  const [added, setAdded] = useState({ permissions: [] as string[], principals: [] as string[] });
  const usual = new Map([...ON_RECORDS, ...(field === null ? BEYOND_FIELDS : [])]);
  const labelOf = (permission: string): string =>
    usual.get(permission) ?? capitalise(permission.replace(/[_.]/g, " ").replace(/:own$/, " (own)"));
  const permissions = [...new Set([...usual.keys(), ...given.flatMap(([, own]) => own), ...added.permissions])].filter(
    (each) => matches(labelOf(each), search),
  );
  // Those who are no role come first, since they are here only because they have something.
  const others = [...new Set(["authenticated", ...given.map(([to]) => to.value), ...added.principals])].filter(
    (to) => !to.startsWith("role:"),
  );
  const columns: Option[] = [
    ...others.map(useLabels(PRINCIPALS, others)),
    ...roles.map(({ name, label }) => ({ value: `role:${name}`, label })),
  ];
  const [selection, select] = useSelection({
    row: permissions.indexOf(linked[1] ?? ""),
    column: columns.findIndex((column) => column.value === linked[0]),
  });
  const has = ([permission, to]: Target): boolean =>
    given.some(([holder, own]) => holder.value === to.value && own.includes(permission));
  const set = (targets: Target[], granted: boolean): void => {
    const change = ([permission, to]: Target): Edit => ({
      kind: "set_permission",
      module,
      field,
      to: to.value,
      permission,
      granted,
    });
    void editAll(`Change ${targets.length} permissions`, targets.map(change));
  };
  const addFunction = (): void =>
    askName({
      title: "Add a function",
      button: "Add",
      help: "Anything that your application asks about by name, such as “manage accounts”.",
      run: async (name) => setAdded({ ...added, permissions: [...added.permissions, keyFor(name)] }),
    });
  const here = ["modules", module, "rules", ...(field === null ? [] : ["fields", field]), "permissions"];
  return (
    <>
      <div className="line">
        <SearchBox label="Filter permissions" value={search} onChange={setSearch} />
        <span className="spacer" />
        <CoverageSwitch />
        {field === null && (
          <Button icon={Plus} onPress={addFunction}>
            Function
          </Button>
        )}
        <Picker
          label="User or group"
          offer={PRINCIPALS}
          taken={columns.map((column) => column.value)}
          onPick={(to) => setAdded({ ...added, principals: [...added.principals, to] })}
        >
          <Button icon={Plus}>User or group</Button>
        </Picker>
      </div>
      <Grid
        label="Permissions by role"
        corner="Permission"
        rows={rowsOf(permissions)}
        columns={columns}
        widths={[140, 104]}
        heading={({ value, label }) => ({ key: value, label, title: label })}
        rowHeading={(permission) => <span className="clip">{labelOf(permission)}</span>}
        cell={(permission, to) =>
          has([permission, to]) ? (
            <>
              <Chip tone={permission.endsWith(":own") ? "conditional" : "allow"}>
                {permission.endsWith(":own") ? "own" : "Allow"}
              </Chip>
              <Untested place={[...here, to.value, permission]} />
            </>
          ) : keys.rules?.administrators?.some((role) => to.value === `role:${role}`) ? (
            <Chip tone="allow" isInherited title="Administrators pass every rule">
              admin
            </Chip>
          ) : (
            <Chip tone="neutral" isInherited>
              <span className="unseen">Not given</span>
            </Chip>
          )
        }
        selection={selection}
        onSelect={(next) => {
          select(next);
          askWhy((permissions[next.focus.row] ?? "read").replace(/:own$/, ""), field);
        }}
        onToggle={(targets) => set(targets, !targets.every(has))}
        onClear={(targets) => set(targets, false)}
      />
      <p className="hint">
        Double-click a cell, or press Space, to give or take a permission. “Own” means the records that a person
        created.
      </p>
    </>
  );
}
