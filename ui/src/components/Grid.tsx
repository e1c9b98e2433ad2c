// biome-ignore-all lint/a11y/useFocusableInteractive: the box keeps the focus, and points with aria-activedescendant
// biome-ignore-all lint/a11y/useSemanticElements: table elements cannot be laid out as virtual rows

import { type KeyboardEvent, type MouseEvent, type ReactNode, useEffect, useId, useRef, useState } from "react";
import { useInTurn } from "~/api/edits";
import type { Rows } from "~/api/queries";
import { useNavigation } from "~/state/navigation";
import { rowAfter, VirtualRows } from "./VirtualRows";

interface Cell {
  row: number;
  column: number;
}

/** The rectangle between two cells. The keys move `focus`. */
interface Selection {
  anchor: Cell;
  focus: Cell;
}

interface Heading {
  key: string;
  label: ReactNode;
  title?: string;
}

interface Props<Row, Column> {
  label: string;
  corner: string;
  rows: Rows<Row>;
  columns: readonly Column[];
  heading: (column: Column) => Heading;
  rowHeading: (row: Row) => ReactNode;
  cell: (row: Row, column: Column) => ReactNode;
  /** The width of the row headings, and the least of each other column, in pixels. */
  widths: [number, number];
  rowHeight?: number;
  isStrong?: (row: Row) => boolean;
  selection: Selection | null;
  onSelect: (selection: Selection) => void;
  /** Space or a double click. */
  onToggle?: (cells: [Row, Column][]) => void;
  /** Off for cells that have controls of their own. */
  togglesOnDoubleClick?: boolean;
  /** Delete or Backspace. */
  onClear?: (cells: [Row, Column][]) => void;
  /** Further keys, in upper case, and what they do. */
  keys?: { among: string; onKey: (key: string, cells: [Row, Column][]) => void };
}

/** A spreadsheet: arrow keys, Shift for a range, a heading for its whole row or column, and Space to toggle. */
export function Grid<Row, Column>(props: Props<Row, Column>): ReactNode {
  const { rows, columns, selection, onSelect, widths } = props;
  const id = useId();
  const last = { row: rows.count - 1, column: columns.length - 1 };
  const cellId = (cell: Cell): string => `${id}-${cell.row}-${cell.column}`;
  const focusId = selection ? cellId(selection.focus) : undefined;
  useEffect(() => {
    if (focusId) document.getElementById(focusId)?.scrollIntoView({ block: "nearest", inline: "nearest" });
  }, [focusId]);

  const select = (focus: Cell, extend: boolean): void =>
    onSelect({ anchor: extend && selection ? selection.anchor : focus, focus });
  const wholeRow = (row: number): void => onSelect({ anchor: { row, column: last.column }, focus: { row, column: 0 } });
  const wholeColumn = (column: number): void =>
    onSelect({ anchor: { row: last.row, column }, focus: { row: 0, column } });

  const apply = useInTurn((key: string, range: Selection) => {
    const cells = selected(range, rows, columns);
    if (cells.length === 0) return;
    if (key === " ") props.onToggle?.(cells);
    else if (key === "DELETE" || key === "BACKSPACE") props.onClear?.(cells);
    else props.keys?.onKey(key, cells);
  });
  const applies = (key: string): boolean => [" ", "DELETE", "BACKSPACE", ...(props.keys?.among ?? "")].includes(key);

  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.target !== event.currentTarget || event.altKey || rows.count === 0 || columns.length === 0) return;
    const { row, column } = selection?.focus ?? { row: 0, column: 0 };
    const hasControl = event.ctrlKey || event.metaKey;
    const across = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const down = rowAfter(event.key, row, rows.count);
    if (!selection && (across || down !== undefined)) select({ row, column }, false);
    else if (across) select({ row, column: Math.max(0, Math.min(last.column, column + across)) }, event.shiftKey);
    else if (down !== undefined) select({ row: down, column }, event.shiftKey);
    else if (event.key === "a" && hasControl) onSelect({ anchor: last, focus: { row: 0, column: 0 } });
    else if (event.key === " " && hasControl) wholeColumn(column);
    else if (event.key === " " && event.shiftKey) wholeRow(row);
    else if (selection && !hasControl && applies(event.key.toUpperCase())) apply(event.key.toUpperCase(), selection);
    else return;
    event.preventDefault();
  };

  const head = (
    <div className="row head" role="row" aria-rowindex={1}>
      <div className="cell first" role="columnheader">
        {props.corner}
      </div>
      {columns.map(props.heading).map(({ key, label, title }, column) => (
        <div key={key} className="cell" role="columnheader" title={title} onMouseDown={() => wholeColumn(column)}>
          <span className="clip">{label}</span>
        </div>
      ))}
    </div>
  );
  return (
    <VirtualRows
      className="grid"
      role="grid"
      tabIndex={0}
      aria-label={props.label}
      aria-multiselectable
      aria-rowcount={rows.count + 1}
      aria-activedescendant={selection && rows.at(selection.focus.row) ? focusId : undefined}
      onKeyDown={onKeyDown}
      rows={rows}
      rowHeight={props.rowHeight}
      columns={`minmax(${widths[0]}px, 1.6fr) repeat(${Math.max(1, columns.length)}, minmax(${widths[1]}px, 1fr))`}
      head={head}
      current={selection?.focus.row}
    >
      {(item, row, style) => (
        <div
          key={row}
          className={props.isStrong?.(item) ? "row strong" : "row"}
          role="row"
          aria-rowindex={row + 2}
          style={style}
        >
          <div className="cell first" role="rowheader" onMouseDown={() => wholeRow(row)}>
            {props.rowHeading(item)}
          </div>
          {columns.map((heading, column) => (
            <div
              key={props.heading(heading).key}
              id={cellId({ row, column })}
              className={cellId({ row, column }) === focusId ? "cell focus" : "cell"}
              role="gridcell"
              aria-selected={contains(selection, { row, column })}
              onMouseDown={(event: MouseEvent) => select({ row, column }, event.shiftKey)}
              onMouseEnter={(event: MouseEvent) => event.buttons === 1 && select({ row, column }, true)}
              onDoubleClick={() =>
                props.togglesOnDoubleClick === false || apply(" ", { anchor: { row, column }, focus: { row, column } })
              }
            >
              {props.cell(item, heading)}
            </div>
          ))}
        </div>
      )}
    </VirtualRows>
  );
}

/** The selected cells, the one with the focus first. Rows that are not loaded are left out. */
export function selected<Row, Column>(
  selection: Selection | null,
  rows: Rows<Row>,
  columns: readonly Column[],
): [Row, Column][] {
  if (!selection) return [];
  const span = (from: number, to: number): number[] =>
    Array.from({ length: Math.abs(to - from) + 1 }, (_, step) => from + Math.sign(to - from) * step);
  return span(selection.focus.row, selection.anchor.row).flatMap((row) =>
    span(selection.focus.column, selection.anchor.column).flatMap((column): [Row, Column][] => {
      const [item, heading] = [rows.at(row), columns[column]];
      return item === undefined || heading === undefined ? [] : [[item, heading]];
    }),
  );
}

export function sizeOf(selection: Selection | null): number {
  const span = (along: keyof Cell): number =>
    selection ? Math.abs(selection.focus[along] - selection.anchor[along]) + 1 : 0;
  return span("row") * span("column");
}

/** A grid's selection. It moves to `linked`, once that is known, each time a link is followed. */
export function useSelection(linked?: Cell): [Selection | null, (selection: Selection | null) => void] {
  const [selection, setSelection] = useState<Selection | null>(null);
  const visit = useNavigation((state) => state.visit);
  const followed = useRef(-1);
  useEffect(() => {
    if (linked && linked.row >= 0 && linked.column >= 0 && followed.current !== visit) {
      followed.current = visit;
      setSelection({ anchor: linked, focus: linked });
    }
  });
  return [selection, setSelection];
}

function contains(selection: Selection | null, cell: Cell): boolean {
  const between = (axis: keyof Cell): boolean =>
    selection !== null && (cell[axis] - selection.anchor[axis]) * (cell[axis] - selection.focus[axis]) <= 0;
  return between("row") && between("column");
}
