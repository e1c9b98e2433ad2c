import type { ReactNode } from "react";
import { useSaved } from "~/api/edits";
import { BASIC_ACTIONS, LETTER_NAMES, LETTERS, withLetter } from "~/api/model";
import type { Layout, ModuleSheet } from "~/bindings";
import { Checkbox, type Option, Segments, Select } from "~/components/inputs";
import { Card } from "~/components/Screen";
import { capitalise } from "~/words";

const KINDS: Option[] = [
  { value: "grid", label: "A grid" },
  { value: "form", label: "A form" },
  { value: "form-m", label: "A form over several records" },
  { value: "exec", label: "A command" },
  { value: "report", label: "A report" },
  { value: "multisel", label: "A multiple selection" },
];

const SWITCHES: [keyof Layout, string, (isGrid: boolean, layout: Layout) => boolean][] = [
  ["table", "has a table", () => true],
  ["table_is_view", "which is a view", (isGrid, layout) => isGrid && Boolean(layout.table)],
  ["grid_static", "is static", (isGrid) => isGrid],
  ["unbound", "is unbound", (isGrid) => !isGrid],
  ["sqlselect", "own SQL to select", (isGrid, layout) => isGrid && !layout.table],
  ["sqlinsert", "own SQL to insert", (_, layout) => !layout.table],
  ["sqlupdate", "own SQL to update", (_, layout) => !layout.table],
  ["sqldelete", "own SQL to delete", (_, layout) => !layout.table],
];

/** The actions that nobody exceeds: chosen by hand, or following from the layout. */
export function Ceiling({ sheet: { name: module, keys, ceiling, automatic } }: { sheet: ModuleSheet }): ReactNode {
  const [own, save] = useSaved({ actions: keys.actions ?? null, layout: keys.layout ?? null }, (next) => ({
    kind: "set_ceiling",
    module,
    ...next,
  }));
  const { actions, layout } = own;
  const isAutomatic = actions === null && layout !== null;
  const letters = actions ?? ceiling;
  const source = (
    <Segments
      label="Where the ceiling comes from"
      value={isAutomatic ? "layout" : "hand"}
      options={[
        { value: "hand", label: "Set by hand" },
        { value: "layout", label: "From the layout" },
      ]}
      onChange={(chosen) =>
        save(
          chosen === "hand"
            ? { layout, actions: letters }
            : { actions: null, layout: layout ?? { kind: "grid", table: true } },
        )
      }
    />
  );
  return (
    <Card
      title={
        <>
          Ceiling <span className="detail">nobody exceeds it</span>
        </>
      }
      actions={source}
    >
      {isAutomatic ? (
        <>
          <LayoutRow layout={layout} onChange={(next) => save({ actions: null, layout: next })} />
          <p className="muted">
            So it allows <strong>{LETTER_NAMES.filter((name) => ceiling.includes(name.charAt(0))).join(", ")}</strong>,
            because {automatic?.[1]}.
          </p>
        </>
      ) : (
        <div className="line wrap loose">
          {LETTERS.map((letter, at) => (
            <Checkbox
              key={letter}
              checked={letters.includes(letter)}
              onChange={(isOn) => save({ layout, actions: withLetter(letters, letter, isOn) })}
            >
              {keys.matrix ? LETTER_NAMES[at] : capitalise(BASIC_ACTIONS[at] ?? "")}
            </Checkbox>
          ))}
        </div>
      )}
    </Card>
  );
}

function LayoutRow({ layout, onChange }: { layout: Layout; onChange: (layout: Layout) => void }): ReactNode {
  const kind = layout.kind ?? "form";
  const isGrid = kind === "grid";
  const commits = layout.commitlevel == null || (Boolean(layout.commitlevel) && layout.commitlevel !== "none");
  return (
    <div className="line wrap loose">
      <Select
        label="Layout"
        value={kind}
        placeholder={kind}
        options={KINDS}
        onChange={(next) => onChange({ ...layout, kind: next })}
      />
      {!["exec", "report", "multisel"].includes(kind) &&
        SWITCHES.filter(([, , applies]) => applies(isGrid, layout)).map(([key, label]) => (
          <Checkbox key={key} checked={Boolean(layout[key])} onChange={(isOn) => onChange({ ...layout, [key]: isOn })}>
            {label}
          </Checkbox>
        ))}
      {isGrid && (
        <Checkbox checked={!commits} onChange={(isOn) => onChange({ ...layout, commitlevel: isOn ? "none" : null })}>
          commits nothing
        </Checkbox>
      )}
    </div>
  );
}
