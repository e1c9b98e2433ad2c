import { switching } from "~/api/switching";
import { commands } from "~/bindings";
import { askName } from "~/components/Dialog";
import { closeDialog } from "~/state/dialogs";
import { complain } from "~/state/toasts";

export function newPolicy(): void {
  askName({
    title: "New policy",
    button: "Create",
    help: "The name of your company or application.",
    run: (name) => switching(() => commands.newPolicy(name)),
  });
}

export function openWorkspace(): void {
  // A dialog must not outlive its workspace, or it would save into the next one.
  closeDialog();
  void switching(commands.openWorkspace).catch(complain);
}
