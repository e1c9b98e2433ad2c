/** What the native menu, the keyboard shortcuts and the title bar all do. */

import { redo, undo, write } from "~/api/edits";
import { queryClient } from "~/api/queries";
import { switching } from "~/api/switching";
import { commands, type Signal } from "~/bindings";
import { connectDatabase } from "~/features/database/ConnectDialog";
import { PublishDialog } from "~/features/review/PublishDialog";
import { newPolicy, openWorkspace } from "~/features/start/opening";
import { ExportDialog } from "~/features/transfer/ExportDialog";
import { showImport, takeIn } from "~/features/transfer/ImportDialog";
import { closeDialog, showDialog, useDialog } from "~/state/dialogs";
import { goBack } from "~/state/navigation";
import { applyTheme } from "~/state/theme";
import { complain, toast } from "~/state/toasts";
import { JumpDialog } from "./JumpDialog";

const ANYWHERE: Partial<Record<Signal, () => void>> = {
  new: newPolicy,
  open: openWorkspace,
  connect: () => connectDatabase(),
  import: showImport,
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
