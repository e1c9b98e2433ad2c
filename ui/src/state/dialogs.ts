import type { ReactNode } from "react";
import { create } from "zustand";

/** The one dialog that is open. */
export const useDialog = create<{ content: ReactNode; turn: number }>(() => ({ content: null, turn: 0 }));

export function showDialog(content: ReactNode): void {
  useDialog.setState(({ turn }) => ({ content, turn: turn + 1 }));
}

export function closeDialog(): void {
  useDialog.setState({ content: null });
}
