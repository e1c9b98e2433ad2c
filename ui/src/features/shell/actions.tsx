/** What the native menu, the keyboard shortcuts and the title bar all do. */

import { redo, undo, write } from "~/api/edits";
import { queryClient } from "~/api/queries";
import { commands, type Signal } from "~/bindings";
import { askName } from "~/components/Dialog";
import { closeDialog, showDialog, useDialog } from "~/state/dialogs";
import { goBack, resetNavigation } from "~/state/navigation";
import { resetSimulator } from "~/state/simulator";
import { applyTheme } from "~/state/theme";
import { complain, toast } from "~/state/toasts";
import { PublishDialog } from "../review/PublishDialog";
import { ExportDialog } from "../transfer/ExportDialog";
import { ImportDialog, takeIn } from "../transfer/ImportDialog";
import { JumpDialog } from "./JumpDialog";

/** Runs something that may open another workspace. If it does, nothing about the last one is kept. */
export function switching<T>(action: () => Promise<T>): Promise<T> {
  const path = async (): Promise<string | undefined> => (await commands.outline())?.path;
  return write(async () => {
    const before = await path();
    const result = await action();
    if ((await path()) !== before) {
      queryClient.setQueryData(["outline", []], null);
      resetNavigation();
      resetSimulator();
    }
    return result;
  });
}

const ANYWHERE: Partial<Record<Signal, () => void>> = {
  new: () =>
    askName({
      title: "New policy",
      button: "Create",
      help: "The name of your company or application.",
      run: (name) => switching(() => commands.newPolicy(name)),
    }),
  // A dialog must not outlive its workspace, or it would save into the next one.
  open: () => {
    closeDialog();
    void switching(commands.openWorkspace).catch(complain);
  },
  import: () => showDialog(<ImportDialog />),
  dropped: () => {
    closeDialog();
    void takeIn(commands.openOffered);
  },
  theme_system: () => applyTheme("system"),
  theme_light: () => applyTheme("light"),
  theme_dark: () => applyTheme("dark"),
};

const IN_A_WORKSPACE: Partial<Record<Signal, () => void>> = {
  save_as: () => void write(commands.saveAs).then((path) => path && toast(`Now working in ${path}`), complain),
  export: () => showDialog(<ExportDialog />),
  publish: () => showDialog(<PublishDialog />),
  jump: () => showDialog(<JumpDialog />),
  back: goBack,
  undo,
  redo,
  close: () => {
    closeDialog();
    void switching(commands.closeWorkspace).catch(complain);
  },
};

export function act(signal: Signal): void {
  const isOpen = Boolean(queryClient.getQueryData(["outline", []]));
  (ANYWHERE[signal] ?? (isOpen ? IN_A_WORKSPACE[signal] : undefined))?.();
}

export function onShortcut(event: KeyboardEvent): void {
  const isTyping = event.target instanceof HTMLInputElement && !["checkbox", "radio"].includes(event.target.type);
  const key = event.key.toLowerCase();
  const hasControl = event.ctrlKey || event.metaKey;
  if (useDialog.getState().content) return;
  if (hasControl && key === "k") act("jump");
  else if (hasControl && !isTyping && (key === "z" || key === "y"))
    act(key === "y" || event.shiftKey ? "redo" : "undo");
  else if (event.altKey && key === "arrowleft") act("back");
  else if (key === "f6") cyclePanes(event.shiftKey ? -1 : 1);
  else return;
  event.preventDefault();
}

function cyclePanes(step: number): void {
  const panes = [...document.querySelectorAll<HTMLElement>(".workbench > *")];
  const current = panes.findIndex((pane) => pane.contains(document.activeElement));
  panes.at((current + step) % panes.length)?.focus();
}
