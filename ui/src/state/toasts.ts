import { create } from "zustand";
import { CANCELLED } from "~/bindings";
import { quoted } from "~/words";

interface Toast {
  id: number;
  text: string;
  isError: boolean;
  action?: { label: string; run: () => void };
}

/** Only the latest is shown, so that an Undo on screen is always about the latest edit. */
export const useToast = create<Toast | null>(() => null);

let count = 0;

export function toast(text: string, action?: Toast["action"]): void {
  useToast.setState({ id: ++count, text, isError: false, action }, true);
}

export function complain(error: unknown): void {
  useToast.setState({ id: ++count, text: messageOf(error), isError: error !== CANCELLED }, true);
}

export function dismissToast(): void {
  useToast.setState(null, true);
}

export function messageOf(error: unknown): string {
  const text = quoted(error instanceof Error ? error.message : String(error));
  // A first word that is a file or a place keeps its spelling.
  return text.replace(/^[a-z](?=[a-z]* )/, (first) => first.toUpperCase());
}
