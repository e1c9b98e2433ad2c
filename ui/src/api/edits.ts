import { useRef, useState } from "react";
import { create } from "zustand";
import { commands, type Edit } from "~/bindings";
import { complain, toast } from "~/state/toasts";
import { same } from "./model";
import { askAgain } from "./queries";

/** How many writes are on their way to the workspace. */
export const usePendingWrites = create<number>(() => 0);

/** Rises once the screens show what a write did. */
export const useSettledWrites = create<number>(() => 0);

let queue: Promise<unknown> = Promise.resolve();

/**
 * Runs writes one at a time, in the order asked. Any of them can change any answer, so each makes every read stale.
 * It rejects if the write is refused.
 */
export function write<T>(action: () => Promise<T>): Promise<T> {
  usePendingWrites.setState((count) => count + 1);
  const settle = (): void => {
    useSettledWrites.setState((count) => count + 1);
    usePendingWrites.setState((count) => count - 1);
  };
  const done = queue.then(action).finally(() => askAgain(settle));
  queue = done.catch(() => undefined);
  return done;
}

/** Saves an edit, or shows why it was refused. A function is asked for its edit once the writes before it are done. */
export function edit(change: Edit | (() => Edit | Promise<Edit>)): Promise<boolean> {
  return write(async () => commands.edit(typeof change === "function" ? await change() : change)).then(
    () => true,
    (error: unknown) => {
      complain(error);
      return false;
    },
  );
}

/** Several edits as one step of undo. */
export function batch(label: string, edits: Edit[]): Edit {
  const [only] = edits;
  return only && edits.length === 1 ? only : { kind: "batch", label, edits };
}

export function editAll(label: string, edits: Edit[]): Promise<boolean> {
  return edit(batch(label, edits));
}

/** Saves an edit whose effect is not on screen, and says so. */
export async function editAndTell(change: Edit, message: string): Promise<boolean> {
  const saved = await edit(change);
  if (saved) toast(message, { label: "Undo", run: undo });
  return saved;
}

export function undo(): void {
  write(commands.undo).catch(complain);
}

export function redo(): void {
  write(commands.redo).catch(complain);
}

/**
 * A stored value that is saved whole. Until the workspace answers it shows the user's latest, so that two quick changes
 * to different parts do not undo each other.
 */
export function useSaved<T>(stored: T, toEdit: (value: T, previous: T) => Edit): [T, (value: T) => void] {
  const [unsaved, setUnsaved] = useState<{ value: T } | null>(null);
  const shown = unsaved ? unsaved.value : stored;
  const lastTurn = useRef(0);
  const latest = useRef({ stored, toEdit });
  latest.current = { stored, toEdit };
  const save = (value: T): void => {
    const turn = ++lastTurn.current;
    setUnsaved({ value });
    // Another write may have changed the rest meanwhile, as by revoking a grant, and must not be undone by this one.
    const rebased = (): Edit => {
      const [asMade, now] = [toEdit(value, shown), latest.current];
      const isSameSubject = same(asMade, now.toEdit(value, shown));
      return isSameSubject ? toEdit(withChanges(now.stored, shown, value), now.stored) : asMade;
    };
    void edit(rebased).then(() => turn === lastTurn.current && setUnsaved(null));
  };
  return [shown, save];
}

/** `base` with each key that differs between `before` and `after`. Anything but an object is replaced whole. */
function withChanges<T>(base: T, before: T, after: T): T {
  const isObject = (value: unknown): value is Record<string, unknown> =>
    typeof value === "object" && value !== null && !Array.isArray(value);
  if (!isObject(base) || !isObject(before) || !isObject(after)) return after;
  const isChanged = (key: string): boolean => !same(before[key], after[key]);
  return Object.fromEntries([
    ...Object.entries(base).filter(([key]) => !isChanged(key)),
    ...Object.entries(after).filter(([key]) => isChanged(key)),
  ]) as T;
}

let turns: Promise<unknown> = Promise.resolve();

/**
 * Wraps a handler that works out its edit from what is on screen, such as a toggle. Each call waits until the screen
 * shows the writes before it, and then goes to the handler as it is by then.
 */
export function useInTurn<Args extends unknown[]>(handler: (...args: Args) => void): (...args: Args) => void {
  const latest = useRef(handler);
  latest.current = handler;
  return (...args) => {
    turns = turns
      .then(() => queue)
      .then(() => latest.current(...args))
      .catch(complain);
  };
}
