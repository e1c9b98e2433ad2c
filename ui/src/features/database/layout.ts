/** Where each table and link of the diagram goes. */

import dagre from "@dagrejs/dagre";
import type { TableSheet } from "~/bindings";

export interface Box {
  table: TableSheet;
  left: number;
  top: number;
  width: number;
  height: number;
}

export interface Link {
  from: string;
  to: string;
  /** An SVG path. */
  path: string;
}

interface Layout {
  width: number;
  height: number;
  boxes: Box[];
  links: Link[];
}

interface Point {
  x: number;
  y: number;
}

const MOST_DRAWN = 40;
const HEIGHT = 44;
const WIDEST_ROW = 640;
const GAP = 16;

/** A table stands below those that it points at. Those with no link stand in rows at the foot. */
export function layOut(all: TableSheet[], people: string | null): Layout {
  const tables = nearest(all, people);
  const names = new Set(tables.map((table) => table.name));
  const widthOf = ({ label }: TableSheet): number => Math.min(210, Math.max(116, 48 + label.length * 7.4));
  const graph = new dagre.graphlib.Graph();
  graph.setGraph({ rankdir: "BT", nodesep: GAP, ranksep: 40, edgesep: 12, marginx: 12, marginy: 12 });
  for (const { name, links } of tables) {
    for (const [, to] of links) if (names.has(to) && to !== name) graph.setEdge(`:${name}`, `:${to}`, {});
  }
  const linked = tables.filter(({ name }) => graph.hasNode(`:${name}`));
  for (const table of linked) graph.setNode(`:${table.name}`, { width: widthOf(table), height: HEIGHT });
  if (linked.length > 0) dagre.layout(graph);
  const boxes = linked.map((table): Box => {
    const { x, y, width } = graph.node(`:${table.name}`);
    return { table, left: x - width / 2, top: y - HEIGHT / 2, width, height: HEIGHT };
  });
  const drawn = { width: graph.graph().width ?? 0, height: graph.graph().height ?? 12 };
  let [left, top] = [12, drawn.height + (linked.length > 0 ? GAP : 0)];
  for (const table of tables.filter((each) => !linked.includes(each))) {
    const width = widthOf(table);
    if (left + width > Math.max(drawn.width, WIDEST_ROW)) [left, top] = [12, top + HEIGHT + GAP];
    boxes.push({ table, left, top, width, height: HEIGHT });
    left += width + GAP;
  }
  const links = graph.edges().map((edge): Link => {
    return { from: edge.v.slice(1), to: edge.w.slice(1), path: curve(graph.edge(edge).points ?? []) };
  });
  const loops = boxes.filter(({ table }) => table.links.some(([, to]) => to === table.name)).map(loop);
  return {
    width: Math.max(drawn.width, ...boxes.map((box) => box.left + box.width + GAP)),
    height: Math.max(drawn.height, ...boxes.map((box) => box.top + HEIGHT + 12)),
    // In reading order, which is also that of the Tab key.
    boxes: boxes.toSorted((a, b) => a.top - b.top || a.left - b.left),
    links: [...links, ...loops],
  };
}

/** As many tables as can be read at once, those fewest links away from the people first. */
function nearest(all: TableSheet[], people: string | null): TableSheet[] {
  if (all.length <= MOST_DRAWN) return all;
  const points = (from: TableSheet, to: TableSheet): boolean => from.links.some(([, name]) => name === to.name);
  const found = new Set(all.filter((table) => table.name === people));
  for (const table of found) {
    if (found.size >= MOST_DRAWN) break;
    for (const other of all) if (points(table, other) || points(other, table)) found.add(other);
  }
  return [...new Set([...found, ...all])].slice(0, MOST_DRAWN);
}

/** From the first point to the last, rounding each corner between. */
function curve(points: Point[]): string {
  const steps = points.map(({ x, y }, at) => {
    const next = points[at + 1];
    if (at === 0) return `M${x},${y}`;
    if (!next) return "";
    const end = at + 2 === points.length ? next : { x: (x + next.x) / 2, y: (y + next.y) / 2 };
    return `Q${x},${y} ${end.x},${end.y}`;
  });
  return steps.join("");
}

function loop({ table: { name }, left, top, width }: Box): Link {
  const x = left + width;
  return {
    from: name,
    to: name,
    path: `M${x},${top + 33}C${x + 18},${top + 35} ${x + 18},${top + 9} ${x},${top + 11}`,
  };
}
