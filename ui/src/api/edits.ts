import { useRef, useState } from "react";
import { create } from "zustand";
import { commands, type Edit } from "~/bindings";
import { complain, toast } from "~/state/toasts";
import { queryClient } from "./queries";

/** How many writes are on their way to the workspace. */
export const usePendingWrites = create<number>(() => 0);

/** Rises once the screens show what a write did. */
export const useSettledWrites = create<number>(() => 0);

let queue: Promise<unknown> = Promise.resolve();

/** Answers that can take long. The next write does not wait for them. */
const SLOW = new Set<unknown>([
  "health",
  "findings",
  "review",
  "affected",
  "fixes",
  "sincePublished",
  "overview",
  "whoCan",
]);

/**
 * Runs writes one at a time, in the order asked. Any of them can change any answer, so each makes every read stale.
 * It rejects if the write is refused.
 */
export function write<T>(action: () => Promise<T>): Promise<T> {
  usePendingWrites.setState((count) => count + 1);
  const done = queue.then(action).finally(async () => {
    // A read that began before the write must not be taken for one after it.
    await queryClient.cancelQueries();
    await queryClient.invalidateQueries({ predicate: (query) => !SLOW.has(query.queryKey[0]) });
    // Queries tell their screens in a timer, so the screens are current only one timer later.
    await new Promise((resolve) => setTimeout(resolve));
    useSettledWrites.setState((count) => count + 1);
    void queryClient.invalidateQueries({ predicate: (query) => SLOW.has(query.queryKey[0]) });
    usePendingWrites.setState((count) => count - 1);
  });
  queue = done.catch(() => undefined);
  return done;
}

/** Saves an edit, or shows why it was refused. */
export function edit(change: Edit): Promise<boolean> {
  return write(() => commands.edit(change)).then(
    () => true,
    (error: unknown) => {
      complain(error);
      return false;
    },
  );
}

/** Saves several edits as one step of undo. */
export function editAll(label: string, edits: Edit[]): Promise<boolean> {
  const [only] = edits;
  return edit(only && edits.length === 1 ? only : { kind: "batch", label, edits });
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
  const latest = useRef(0);
  const save = (value: T): void => {
    const turn = ++latest.current;
    setUnsaved({ value });
    void edit(toEdit(value, shown)).then(() => turn === latest.current && setUnsaved(null));
  };
  return [shown, save];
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
