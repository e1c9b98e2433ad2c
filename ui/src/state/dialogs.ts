import type { ReactNode } from "react";
import { create } from "zustand";
import { cancelJobsUntil } from "./jobs";

/** The one dialog that is open. */
export const useDialog = create<{ content: ReactNode; turn: number }>(() => ({ content: null, turn: 0 }));

export function showDialog(content: ReactNode): void {
  useDialog.setState(({ turn }) => ({ content, turn: turn + 1 }));
}

export function closeDialog(): void {
  useDialog.setState({ content: null });
}

const awaited = new Set<Promise<unknown>>();

/** Ties work to the open dialog, so that leaving the dialog cancels it. */
export function forDialog<T>(work: Promise<T>): Promise<T> {
  awaited.add(work);
  return work.finally(() => awaited.delete(work));
}

/** The user leaves the dialog, and with it any work that it is waiting for. */
export function dismissDialog(): void {
  cancelJobsUntil(Promise.allSettled(awaited));
  awaited.clear();
  closeDialog();
}
