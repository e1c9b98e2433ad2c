import type { ReactNode } from "react";
import { create } from "zustand";
import { cancelJobs } from "./jobs";

/** The one dialog that is open. */
export const useDialog = create<{ content: ReactNode; turn: number }>(() => ({ content: null, turn: 0 }));

export function showDialog(content: ReactNode): void {
  useDialog.setState(({ turn }) => ({ content, turn: turn + 1 }));
}

export function closeDialog(): void {
  useDialog.setState({ content: null });
}

/** The user leaves the dialog, and with it any work that it is waiting for. */
export function dismissDialog(): void {
  cancelJobs();
  closeDialog();
}
