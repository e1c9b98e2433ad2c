// biome-ignore-all lint/a11y/useFocusableInteractive: the box keeps the focus, and points with aria-activedescendant
// biome-ignore-all lint/a11y/useSemanticElements: table elements cannot be laid out as virtual rows

import { ArrowDown, ArrowUp } from "lucide-react";
import { type KeyboardEvent, type ReactNode, useEffect, useId, useState } from "react";
import type { Rows } from "~/api/queries";
import { rowAfter, VirtualRows } from "./VirtualRows";

export interface TableColumn<Row> {
  key: string;
  label: string;
  /** As for `grid-template-columns`. */
  width?: string;
  isNumeric?: boolean;
  cell: (row: Row) => ReactNode;
}

export interface Order {
  field: string;
  descending: boolean;
}

interface Props<Row> {
  label: string;
  rows: Rows<Row>;
  columns: readonly TableColumn<Row>[];
  isChosen: (row: Row) => boolean;
  onChoose: (row: Row) => void;
  rowHeight?: number;
  rowClass?: (row: Row) => string;
  /** A column to scroll to, whenever it changes. */
  shownColumn?: string | null;
  /** With it, headings sort: up, down, then not at all. */
  sorting?: [Order | null, (order: Order | null) => void];
}

/** A list of which one row is chosen, by a click or by the arrow keys. */
export function Table<Row>({
  label,
  rows,
  columns,
  isChosen,
  onChoose,
  rowHeight,
  rowClass,
  sorting,
  shownColumn,
}: Props<Row>): ReactNode {
  const id = useId();
  const shownAt = columns.findIndex((column) => column.key === shownColumn);
  useEffect(() => {
    const box = document.getElementById(id);
    const heading = box?.querySelectorAll<HTMLElement>("[role=columnheader]")[shownAt];
    if (box && heading) box.scrollLeft = heading.offsetLeft + heading.offsetWidth - box.clientWidth;
  }, [id, shownAt]);
  const [current, setCurrent] = useState<number>();
  const choose = (index: number): void => {
    const row = rows.at(index);
    setCurrent(index);
    if (row !== undefined) onChoose(row);
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.target !== event.currentTarget) return;
    const shown = event.currentTarget.querySelector<HTMLElement>("[aria-selected=true]")?.ariaRowIndex;
    const from = shown ? Number(shown) - 2 : (current ?? -1);
    const next = event.key === "Enter" ? Math.max(0, from) : rowAfter(event.key, from, rows.count);
    if (next === undefined) return;
    event.preventDefault();
    choose(next);
  };
  const head = (
    <div className="row head" role="row" aria-rowindex={1}>
      {columns.map((column) => (
        <ColumnHeading key={column.key} column={column} sorting={sorting} />
      ))}
    </div>
  );
  return (
    <VirtualRows
      id={id}
      className="table"
      role="grid"
      tabIndex={0}
      aria-label={label}
      aria-rowcount={rows.count + 1}
      aria-activedescendant={current !== undefined && rows.at(current) ? `${id}-${current}` : undefined}
      onKeyDown={onKeyDown}
      rows={rows}
      rowHeight={rowHeight}
      columns={columns.map((column) => column.width ?? "minmax(90px, 1fr)").join(" ")}
      head={head}
      current={current}
    >
      {(row, index, style) => (
        <div
          key={index}
          id={`${id}-${index}`}
          className={`row ${rowClass?.(row) ?? ""}`}
          role="row"
          aria-rowindex={index + 2}
          aria-selected={isChosen(row)}
          style={style}
          onMouseDown={() => choose(index)}
        >
          {columns.map((column) => (
            <div key={column.key} className={column.isNumeric ? "cell numeric" : "cell"} role="gridcell">
              {column.cell(row)}
            </div>
          ))}
        </div>
      )}
    </VirtualRows>
  );
}

function ColumnHeading<Row>({
  column,
  sorting,
}: {
  column: TableColumn<Row>;
  sorting: Props<Row>["sorting"];
}): ReactNode {
  const order = sorting?.[0]?.field === column.key ? sorting[0] : null;
  const next = order?.descending ? null : { field: column.key, descending: order !== null };
  const Arrow = order?.descending ? ArrowDown : ArrowUp;
  const text = <span className="clip">{column.label}</span>;
  return (
    <div
      className={column.isNumeric ? "cell numeric" : "cell"}
      role="columnheader"
      aria-sort={order ? (order.descending ? "descending" : "ascending") : undefined}
    >
      {sorting ? (
        <button type="button" className="sort" title={`Sort by ${column.label}`} onClick={() => sorting[1](next)}>
          {text}
          {order && <Arrow aria-hidden />}
        </button>
      ) : (
        text
      )}
    </div>
  );
}
