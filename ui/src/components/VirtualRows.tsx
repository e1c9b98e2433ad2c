import { useVirtualizer } from "@tanstack/react-virtual";
import { type CSSProperties, type HTMLAttributes, type ReactNode, useEffect, useRef } from "react";
import type { Rows } from "~/api/queries";

const ROW_HEIGHT = 33;

interface Props<Row> extends Omit<HTMLAttributes<HTMLDivElement>, "children"> {
  rows: Rows<Row>;
  rowHeight?: number;
  /** The columns' widths, as for `grid-template-columns`. */
  columns: string;
  /** It stays in view, and is as high as `ROW_HEIGHT`. */
  head?: ReactNode;
  /** A row to keep in view. */
  current: number | undefined;
  children: (row: Row, index: number, style: CSSProperties) => ReactNode;
}

/** A scrolling box that draws only the rows in view. Grids, tables and trees are built on it. */
export function VirtualRows<Row>(props: Props<Row>): ReactNode {
  const { rows, rowHeight = ROW_HEIGHT, columns, head, current, children, className = "", ...rest } = props;
  const box = useRef<HTMLDivElement>(null);
  const top = head ? ROW_HEIGHT : 0;
  const virtualizer = useVirtualizer({
    count: rows.count,
    getScrollElement: () => box.current,
    estimateSize: () => rowHeight,
    overscan: 14,
    scrollMargin: top,
    scrollPaddingStart: top,
    useFlushSync: false,
  });
  const shown = virtualizer.getVirtualItems();
  const first = shown[0]?.index ?? 0;
  const { scrolledTo } = rows;
  useEffect(() => scrolledTo?.(first), [scrolledTo, first]);
  useEffect(() => {
    if (current !== undefined) virtualizer.scrollToIndex(current);
  }, [virtualizer, current]);
  const style = { "--columns": columns } as CSSProperties;
  return (
    <div {...rest} ref={box} className={`rows ${className}`} style={style}>
      {head}
      <div
        className="rows-body"
        role="none"
        style={{ height: virtualizer.getTotalSize(), paddingTop: (shown[0]?.start ?? top) - top }}
      >
        {shown.map(({ index }) => {
          const row = rows.at(index);
          return row === undefined ? (
            <div key={`gap ${index}`} style={{ height: rowHeight }} />
          ) : (
            children(row, index, { height: rowHeight })
          );
        })}
      </div>
    </div>
  );
}

/** The row to which a key moves, or nothing if it moves none. */
export function rowAfter(key: string, row: number, count: number): number | undefined {
  const moves: Record<string, number> = {
    ArrowUp: -1,
    ArrowDown: 1,
    PageUp: -10,
    PageDown: 10,
    Home: -count,
    End: count,
  };
  const move = moves[key];
  return move === undefined || count === 0 ? undefined : Math.max(0, Math.min(count - 1, row + move));
}
