import type { ReactNode } from "react";
import { Row, Segments } from "~/components/inputs";
import { offerOf, PickMany } from "~/components/Picker";
import { Card } from "~/components/Screen";
import { PlaceLink } from "~/components/Sentences";
import { useOutline } from "~/state/outline";
import type { Column, Line } from "./axes";

interface Props {
  /** The selected cells that are loaded, and how many there are in all. */
  cells: [Line, Column][];
  count: number;
  /** Every profile name in the policy. */
  names: string[];
  /** `null` follows the default, and an empty list hides. */
  onSet: (entry: string[] | null) => void;
}

export function MapCellEditor({ cells, count, names, onSet }: Props): ReactNode {
  const { default_profiles } = useOutline();
  const [line, column] = cells[0] ?? [];
  if (line === undefined || !column)
    return (
      <p className="hint">
        Choose a cell to set it. Space steps through the profiles, and Shift selects several cells.
      </p>
    );
  const entry = line ? (line.cells[column.at]?.entry ?? null) : column.defaults;
  const offered = [...new Set(line ? [...line.profiles, ...default_profiles] : names)];
  const options = [
    ...offered.map((name) => ({ value: `:${name}`, label: name })),
    { value: "hidden", label: "Hidden" },
    ...(line ? [{ value: "default", label: "Default" }] : []),
  ];
  const value = entry === null ? "default" : entry.length === 0 ? "hidden" : `:${entry[0]}`;
  const title = count > 1 ? `${count} cells` : `${column.label} on ${line?.label ?? "any module without an entry"}`;
  const choose = (chosen: string): void =>
    onSet(chosen === "default" ? null : chosen === "hidden" ? [] : [chosen.slice(1)]);
  return (
    <Card
      className="inspector"
      title={title}
      actions={<Segments label="Profile" value={count > 1 ? null : value} options={options} onChange={choose} />}
    >
      {count === 1 && line && <Steps line={line} column={column} />}
      {count === 1 && entry !== null && entry.length > 0 && (
        <Row label="Names to try" help="The first that is found is used, whole.">
          <PickMany
            label="Names to try"
            offer={offerOf(names.map((name) => ({ value: name, label: name })))}
            values={entry}
            onChange={onSet}
          />
        </Row>
      )}
    </Card>
  );
}

/** How the cell comes to its profile. */
function Steps({ line, column }: { line: NonNullable<Line>; column: Column }): ReactNode {
  const { entry = null, resolved = null } = line.cells[column.at] ?? {};
  const names = entry ?? column.defaults;
  const asks = names.length === 0 ? "hides the module" : `asks for ${names.join(", then ")}`;
  const isOwn = resolved?.[1] === "on_module";
  return (
    <p className="muted">
      {entry === null
        ? `There is no entry for ${line.label}, so the default applies, which ${asks}. `
        : `The entry ${asks}. `}
      {resolved ? (
        <>
          That is found {isOwn ? `on ${line.label} itself` : "among the default profiles"}:{" "}
          <PlaceLink
            place={isOwn ? ["modules", line.module, "profiles", resolved[0]] : ["default_profiles", resolved[0]]}
          >
            open {resolved[0]}
          </PlaceLink>
          .
        </>
      ) : (
        names.length > 0 &&
        `No such profile is on ${line.label} or among the default profiles, so the module stays hidden.`
      )}
    </p>
  );
}
