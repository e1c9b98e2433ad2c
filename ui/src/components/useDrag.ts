import { type HTMLAttributes, useState } from "react";

interface Drag {
  /** The rows being dragged and being pointed at, by index. */
  from: number | null;
  over: number | null;
  /** For the element that holds the rows. */
  area: HTMLAttributes<HTMLElement>;
}

const SLACK = 5;
const EDGE = 24;

/**
 * Drags between elements that have `data-row`. It follows the mouse itself, because the window keeps the browser's own
 * drag and drop for files. `withKey` says whether Ctrl or Alt was held.
 */
export function useDrag<Row>(
  rowAt: (index: number) => Row | undefined,
  onDrop: (row: Row, to: number, withKey: boolean) => void,
): Drag {
  const [state, setState] = useState<{ from: number; over: number | null } | null>(null);
  // A long drag scrolls other rows into view, so the drop must go to the latest callback.
  const [latest] = useState({ onDrop });
  latest.onDrop = onDrop;

  const onMouseDown: Drag["area"]["onMouseDown"] = (start) => {
    const from = indexAt(start);
    const row = from === null ? undefined : rowAt(from);
    if (start.button !== 0 || from === null || row === undefined) return;
    const scroller = start.currentTarget.querySelector(".rows");
    const listening = new AbortController();
    const { signal } = listening;
    let hasMoved = false;
    const move = (event: MouseEvent): void => {
      hasMoved ||= Math.hypot(event.clientX - start.clientX, event.clientY - start.clientY) > SLACK;
      if (!hasMoved) return;
      const over = indexAt(event);
      setState({ from, over: over === from ? null : over });
      const box = scroller?.getBoundingClientRect();
      if (box)
        scroller?.scrollBy(0, event.clientY < box.top + EDGE ? -EDGE : event.clientY > box.bottom - EDGE ? EDGE : 0);
    };
    const end = (event: MouseEvent | null): void => {
      listening.abort();
      setState(null);
      const to = event && hasMoved ? indexAt(event) : null;
      if (event && to !== null && to !== from) latest.onDrop(row, to, event.ctrlKey || event.altKey);
    };
    window.addEventListener("mousemove", move, { signal });
    window.addEventListener("mouseup", end, { signal });
    window.addEventListener("keydown", (event) => event.key === "Escape" && end(null), { signal });
  };
  return { from: state?.from ?? null, over: state?.over ?? null, area: { onMouseDown } };
}

function indexAt({ clientX, clientY }: { clientX: number; clientY: number }): number | null {
  const index = document.elementFromPoint(clientX, clientY)?.closest<HTMLElement>("[data-row]")?.dataset.row;
  return index === undefined ? null : Number(index);
}
