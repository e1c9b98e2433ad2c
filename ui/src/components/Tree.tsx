// biome-ignore-all lint/a11y/useFocusableInteractive: the box keeps the focus, and points with aria-activedescendant

import { ChevronDown, ChevronRight, CornerLeftUp, GitMerge, RefreshCw } from "lucide-react";
import { type KeyboardEvent, type ReactNode, useId, useState } from "react";
import { usePaged } from "~/api/queries";
import type { ForestRow } from "~/bindings";
import { useViewpoint } from "~/state/simulator";
import { toast } from "~/state/toasts";
import { counted } from "~/words";
import { SearchBox } from "./inputs";
import { Problem } from "./Notice";
import { useDrag } from "./useDrag";
import { rowAfter, VirtualRows } from "./VirtualRows";

/** One node put under another, or at the top. With `keepsParent` the new parent is a further one. */
export interface Drop {
  node: ForestRow;
  target: ForestRow | null;
  keepsParent: boolean;
}

interface Props {
  label: string;
  /** The vocabulary to show; `null` for the entity tree. */
  vocabulary: string | null;
  chosen: string | null;
  onChoose: (name: string) => void;
  onDrop: (drop: Drop) => void;
  badges?: (row: ForestRow) => ReactNode;
}

const DEEPEST_INDENT = 10;

/** A searchable tree. Nodes move by dragging, or by Ctrl+X (Ctrl+C for a second parent) and Ctrl+V. */
export function Tree({ label, vocabulary, chosen, onChoose, onDrop, badges }: Props): ReactNode {
  const id = useId();
  const [search, setSearch] = useState("");
  const [toggled, setToggled] = useState<[string | null, string, boolean][]>([]);
  const [cursor, setCursor] = useState<number>();
  const [held, setHeld] = useState<Omit<Drop, "target"> | null>(null);
  const viewpoint = useViewpoint();
  const rows = usePaged(
    "forest",
    (slice) => [
      { vocabulary, toggled, reveal: chosen, viewpoint },
      { search, ...slice },
    ],
    (forest) => forest.page,
  );
  // A node with several parents has several rows, and the one that was clicked stays the current one.
  const current =
    cursor !== undefined && rows.at(cursor)?.name === chosen ? cursor : (rows.answer?.revealed ?? undefined);

  const toggle = (row: ForestRow, open: boolean): void => {
    if (row.children === 0 || row.repeats) return;
    setToggled([
      ...toggled.filter(([parent, name]) => parent !== row.parent || name !== row.name),
      [row.parent, row.name, open],
    ]);
  };
  const choose = (index: number): void => {
    const row = rows.at(index);
    setCursor(index);
    if (!row) return;
    // Ancestors that were open only to reveal the last choice must not close under the pointer.
    const above: typeof toggled = [];
    for (let at = index - 1, depth = row.depth; depth > 0 && rows.at(at); at--) {
      const earlier = rows.at(at);
      if (earlier && earlier.depth < depth) {
        depth = earlier.depth;
        above.push([earlier.parent, earlier.name, true]);
      }
    }
    setToggled((known) => [
      ...known,
      ...above.filter(([parent, name]) => !known.some((link) => link[0] === parent && link[1] === name)),
    ]);
    onChoose(row.name);
  };
  const drag = useDrag(rows.at, (node, to, keepsParent) => onDrop({ node, target: rows.at(to) ?? null, keepsParent }));

  const onKeyDown = (event: KeyboardEvent): void => {
    const row = current === undefined ? undefined : rows.at(current);
    const next = rowAfter(event.key, current ?? -1, rows.count);
    const key = event.ctrlKey || event.metaKey ? `Control+${event.key}` : event.key;
    if (next !== undefined) choose(next);
    else if (!row) return;
    else if (key === "ArrowRight" || key === "ArrowLeft") toggle(row, key === "ArrowRight");
    else if (key === "Control+x" || key === "Control+c") {
      setHeld({ node: row, keepsParent: key === "Control+c" });
      toast(`Now go to the ${key === "Control+c" ? "second" : "new"} parent of ${row.label}, and press Ctrl+V.`);
    } else if (key === "Control+v" && held) {
      onDrop({ ...held, target: row });
      setHeld(null);
    } else return;
    event.preventDefault();
  };

  return (
    <div className="tree-box" {...drag.area}>
      <SearchBox label={`Search the ${label.toLowerCase()}`} value={search} onChange={setSearch} />
      <Problem error={rows.error} />
      <VirtualRows
        className={drag.from === null ? "tree" : "tree dragging"}
        role="tree"
        tabIndex={0}
        aria-label={label}
        aria-activedescendant={current !== undefined && rows.at(current) ? `${id}-${current}` : undefined}
        onKeyDown={onKeyDown}
        rows={rows}
        rowHeight={30}
        columns="1fr"
        current={current}
      >
        {(row, index, style) => (
          <div
            key={index}
            id={`${id}-${index}`}
            className={`node ${drag.from === index || held?.node.name === row.name ? "lifted" : ""} ${drag.over === index ? "target" : ""}`}
            role="treeitem"
            aria-level={row.depth + 1}
            aria-selected={index === current}
            aria-expanded={row.children > 0 && !row.repeats ? row.open : undefined}
            data-row={index}
            style={{ ...style, paddingLeft: Math.min(row.depth, DEEPEST_INDENT) * 16 }}
            onMouseUp={() => drag.from === null && choose(index)}
          >
            <Twisty row={row} onToggle={() => toggle(row, !row.open)} />
            <span className="clip node-label" title={row.label}>
              {row.label}
            </span>
            {row.depth > DEEPEST_INDENT && <span className="detail">depth {row.depth}</span>}
            {row.parents > 1 && (
              <GitMerge className="mark" role="img" aria-label={counted(row.parents, "parent")}>
                <title>{counted(row.parents, "parent")}</title>
              </GitMerge>
            )}
            {row.in_cycle && (
              <RefreshCw className="mark" role="img" aria-label="in a cycle">
                <title>In a cycle</title>
              </RefreshCw>
            )}
            <span className="spacer" />
            {badges?.(row)}
          </div>
        )}
      </VirtualRows>
      {rows.answer && rows.count === 0 && <p className="muted">Nothing matches.</p>}
      <p className={drag.over === -1 ? "tree-foot target" : "tree-foot"} data-row={-1}>
        {drag.from === null
          ? "Drag to move, or press Ctrl+X and then Ctrl+V."
          : "Drop here to take it out of its parent."}
      </p>
    </div>
  );
}

function Twisty({ row, onToggle }: { row: ForestRow; onToggle: () => void }): ReactNode {
  const Icon = row.repeats ? row.in_cycle && CornerLeftUp : row.children > 0 && (row.open ? ChevronDown : ChevronRight);
  return (
    <span className="twisty" aria-hidden onMouseDown={onToggle}>
      {Icon && <Icon />}
    </span>
  );
}
