import { Eye, Table2, Users } from "lucide-react";
import { type ReactNode, useId, useLayoutEffect, useMemo, useRef, useState } from "react";
import type { TableSheet } from "~/bindings";
import { type Box, layOut } from "./layout";

interface Props {
  tables: TableSheet[];
  people: string | null;
  /** The line under a table's name. */
  detail: (table: TableSheet) => string;
  onOpen?: (name: string) => void;
}

/** Below this, names cannot be read, so the diagram scrolls instead. */
const SMALLEST = 0.72;

/** Tables, with an arrow from each to those that it points at. */
export function Diagram({ tables, people, detail, onOpen }: Props): ReactNode {
  const { width, height, boxes, links } = useMemo(() => layOut(tables, people), [tables, people]);
  const [pointed, setPointed] = useState<string | null>(null);
  const [room, setRoom] = useState({ width, height });
  const frame = useRef<HTMLElement>(null);
  const arrow = useId();
  useLayoutEffect(() => {
    const box = frame.current;
    if (!box) return;
    const measure = (): void => setRoom({ width: box.offsetWidth - 24, height: box.offsetHeight - 24 });
    const sizes = new ResizeObserver(measure);
    sizes.observe(box);
    measure();
    return () => sizes.disconnect();
  }, []);
  const scale = Math.max(SMALLEST, Math.min(1, room.width / (width || 1), room.height / (height || 1)));
  const labelOf = (name: string): string | undefined => tables.find((table) => table.name === name)?.label;
  const item = ({ table, ...place }: Box): ReactNode => {
    const Icon = table.name === people ? Users : table.is_view ? Eye : Table2;
    const targets = table.links.flatMap(([column, to]) => (labelOf(to) ? [`${column} points at ${labelOf(to)}`] : []));
    const content = (
      <>
        <Icon aria-hidden />
        <span className="two-lines">
          <strong className="clip">{table.label}</strong>
          <span className="detail clip">{detail(table)}</span>
        </span>
        <span className="unseen">{[table.name === people && "The people", ...targets].filter(Boolean).join(". ")}</span>
      </>
    );
    const point = { onPointerEnter: () => setPointed(table.name), onFocus: () => setPointed(table.name) };
    const leave = { onPointerLeave: () => setPointed(null), onBlur: () => setPointed(null) };
    const className = table.name === people ? "table-box people" : "table-box";
    return (
      <li key={table.name} style={place} title={[table.label, ...targets].join("\n")} {...point} {...leave}>
        {onOpen ? (
          <button type="button" className={className} onClick={() => onOpen(table.name)}>
            {content}
          </button>
        ) : (
          <span className={className}>{content}</span>
        )}
      </li>
    );
  };
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, and the keyboard must reach that
    <section className="diagram" aria-label="Diagram of the tables and their links" tabIndex={0} ref={frame}>
      {boxes.length < tables.length && (
        <p className="detail">
          Showing {boxes.length} of {tables.length} tables{people === null ? "" : ", those nearest to the people"}.
        </p>
      )}
      {tables.length === 0 && <p className="muted nothing">Tick a table to see it here.</p>}
      <div className="canvas" style={{ width: width * scale, height: height * scale }}>
        <div style={{ width, height, scale }}>
          <svg aria-hidden style={{ width, height }}>
            <marker id={arrow} viewBox="0 0 8 8" refX="8" refY="4" markerWidth="6" markerHeight="6" orient="auto">
              <path className="tip" d="M0,0.5L8,4L0,7.5z" />
            </marker>
            {links.map(({ from, to, path }) => (
              <path
                key={`${from}\n${to}`}
                className={from === pointed || to === pointed ? "link pointed" : "link"}
                d={path}
                markerEnd={`url(#${arrow})`}
              />
            ))}
          </svg>
          <ul>{boxes.map(item)}</ul>
        </div>
      </div>
    </section>
  );
}
