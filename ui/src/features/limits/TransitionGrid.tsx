import { type ReactNode, useState } from "react";
import { edit, useInTurn } from "~/api/edits";
import { idOf, same } from "~/api/model";
import { rowsOf } from "~/api/queries";
import type { FieldSheet, Held, MoveLimit, TransitionGrid as Sheet, TransitionCell, TransitionRow } from "~/bindings";
import { Chip } from "~/components/Chip";
import { Untested } from "~/components/Coverage";
import { Grid, selected, useSelection } from "~/components/Grid";
import { Row, Segments, TextInput } from "~/components/inputs";
import { Note } from "~/components/Notice";
import { type Offer, PickMany, PRINCIPALS } from "~/components/Picker";
import { Card } from "~/components/Screen";
import { counted } from "~/words";

interface Props {
  module: string;
  field: FieldSheet;
  grid: Sheet;
}

interface Move {
  from: Held;
  to: Held;
  cell: TransitionCell;
}

const NAMES = { new: "A new record", empty: "Empty", other: "Other" };
const OTHER = "A value that is none of the choices, which a server can still be sent";

function nameOf(held: Held): string {
  return held.kind === "choice" ? idOf(held.value) : NAMES[held.kind];
}

const NOBODY: MoveLimit = { only: [], message: null };

/** Roles come first, and "everyone" would be no limit. */
const MOVERS: Offer = {
  ...PRINCIPALS,
  key: "movers",
  load: async (search) => {
    const found = await PRINCIPALS.load(search);
    return { ...found, items: found.items.filter(({ value }) => value.includes(":")) };
  },
};

/** Who may move a choice field from each value to each other. */
export function TransitionGrid({ module, field, grid }: Props): ReactNode {
  const [selection, select] = useSelection();
  const [rows, columns] = [rowsOf(grid.rows), [...grid.columns.entries()]];
  const movesAt = (cells: [TransitionRow, [number, Held]][]): Move[] =>
    cells.flatMap(([{ from, cells: own }, [at, to]]) => (own[at]?.is_move ? [{ from, to, cell: own[at] }] : []));
  const set = (moves: Move[], limit: MoveLimit | null): void => {
    const pairs = moves.map(({ from, to }): [Held, Held] => [from, to]);
    if (pairs.length > 0) void edit({ kind: "set_transitions", module, field: field.name, moves: pairs, limit });
  };
  const chosen = movesAt(selected(selection, rows, columns));
  return (
    <>
      <Grid
        label={`Who may move ${field.label} from one value to another`}
        corner="From ↓  to →"
        rows={rows}
        columns={columns}
        widths={[104, 92]}
        heading={([at, to]) => ({
          key: String(at),
          label: nameOf(to),
          title: to.kind === "other" ? OTHER : nameOf(to),
        })}
        rowHeading={({ from }) => (
          <span
            className={from.kind === "choice" || from.kind === "new" ? "clip" : "clip muted"}
            title={from.kind === "other" ? OTHER : nameOf(from)}
          >
            {nameOf(from)}
          </span>
        )}
        isStrong={({ from }) => from.kind === "new"}
        cell={({ cells }, [at]) => cells[at] && <MoveChip module={module} cell={cells[at]} />}
        selection={selection}
        onSelect={select}
        onToggle={(cells) => set(movesAt(cells), movesAt(cells)[0]?.cell.limit ? null : NOBODY)}
        onClear={(cells) => set(movesAt(cells), null)}
      />
      {chosen.length > 0 ? (
        <MoveEditor
          key={JSON.stringify(selection)}
          title={titleOf(field.label, chosen, grid)}
          moves={chosen}
          onChange={(limit) => set(chosen, limit)}
        />
      ) : (
        <p className="hint">
          To say who may set a value, choose the heading of its column. To make a value final, choose the heading of its
          row. Someone with several roles may make a move that any of them allows.
        </p>
      )}
    </>
  );
}

function MoveChip({
  module,
  cell: { is_move, limit, names, guard },
}: {
  module: string;
  cell: TransitionCell;
}): ReactNode {
  if (!is_move)
    return (
      <span className="no-move">
        <span className="unseen">No change</span>
      </span>
    );
  if (!limit)
    return (
      <Chip tone="allow" isInherited title="Anyone who may write the field">
        anyone
      </Chip>
    );
  const who = names.join(" or ");
  return (
    <>
      <Chip tone={who ? "conditional" : "deny"} icon={who ? null : undefined} title={who ? `Only ${who}` : undefined}>
        {who || "Nobody"}
      </Chip>
      <Untested place={["modules", module, "guards", String(guard)]} />
    </>
  );
}

function titleOf(label: string, moves: Move[], grid: Sheet): string {
  const all = grid.rows.flatMap(({ from, cells }) =>
    grid.columns.filter((_, at) => cells[at]?.is_move).map((to) => ({ from, to })),
  );
  const [first] = moves;
  const isWhole = (side: "from" | "to"): boolean =>
    moves.every((move) => same(move[side], first?.[side])) &&
    moves.length === all.filter((move) => same(move[side], first?.[side])).length;
  const said = (held: Held): string =>
    ({ other: "any other value", empty: "empty" })[held.kind as string] ?? nameOf(held);
  if (!first) return label;
  const isNew = first.from.kind === "new";
  if (isWhole("to")) return `Who may set ${label} to ${said(first.to)}`;
  if (isWhole("from"))
    return isNew
      ? `Who may fill in ${label} on a new record`
      : `Who may change ${label} once it is ${said(first.from)}`;
  if (moves.length > 1) return `Who may make these ${counted(moves.length, "move")}`;
  return isNew
    ? `Who may create a record whose ${label} is ${said(first.to)}`
    : `Who may move ${label} from ${said(first.from)} to ${said(first.to)}`;
}

const MODES = [
  { value: "anyone", label: "Anyone" },
  { value: "only", label: "Only…" },
  { value: "nobody", label: "Nobody" },
];

interface EditorProps {
  title: string;
  moves: Move[];
  onChange: (limit: MoveLimit | null) => void;
}

function MoveEditor({ title, moves, onChange }: EditorProps): ReactNode {
  const [isStarting, setStarting] = useState(false);
  const first = moves[0]?.cell.limit ?? null;
  const isShared = moves.every(({ cell }) => same(cell.limit, first));
  const limit = isShared ? first : null;
  const isKept = Boolean(limit?.only.length);
  // Once it is saved the stored limit takes over, so that an undo shows what it went back to.
  if (isStarting && isKept) setStarting(false);
  const mode = isStarting || isKept ? "only" : !isShared ? null : limit ? "nobody" : "anyone";
  const change = useInTurn((part: Partial<MoveLimit> | null) => onChange(part && { ...NOBODY, ...limit, ...part }));
  const choose = (chosen: string): void => {
    setStarting(chosen === "only");
    if (chosen !== "only") change(chosen === "nobody" ? { only: [] } : null);
  };
  return (
    <Card title={title} actions={<Segments label="Who may" value={mode} options={MODES} onChange={choose} />}>
      {mode === "only" && (
        <Row label="Only" help="Any one of these is enough. They also need the right to write the field.">
          <PickMany label="Only" offer={MOVERS} values={limit?.only ?? []} onChange={(only) => change({ only })} />
        </Row>
      )}
      {isStarting && <Note tone="conditional">Nothing changes until you add a role.</Note>}
      {limit && (
        <Row label="Message">
          <TextInput
            label="Message"
            value={limit.message ?? ""}
            placeholder="What a refused person is told"
            onCommit={(text) => change({ message: text || null })}
          />
        </Row>
      )}
    </Card>
  );
}
