import { type ReactNode, useState } from "react";
import { Dialog as AriaDialog, Form, Heading } from "react-aria-components";
import { closeDialog, dismissDialog, forDialog, showDialog, useDialog } from "~/state/dialogs";
import { complain } from "~/state/toasts";
import { Button } from "./Button";
import { Row, TextInput } from "./inputs";
import { Problem } from "./Notice";

interface Props {
  title: string;
  isWide?: boolean;
  /** The main button. If it rejects, the dialog stays open and says why; if it gives `false`, it just stays open. */
  submit?: { label: string; run: () => Promise<unknown>; isDanger?: boolean; isDisabled?: boolean };
  /** Further buttons. */
  actions?: ReactNode;
  /** What stays in view while the body scrolls. */
  footer?: ReactNode;
  children: ReactNode;
}

export function Dialog({ title, isWide, submit, actions, footer, children }: Props): ReactNode {
  const [error, setError] = useState<unknown>(null);
  const [isBusy, setBusy] = useState(false);
  const run = async (): Promise<void> => {
    if (!submit || submit.isDisabled || isBusy) return;
    const { turn } = useDialog.getState();
    setBusy(true);
    setError(null);
    try {
      // It may have opened the next dialog.
      if ((await forDialog(submit.run())) !== false && useDialog.getState().turn === turn) closeDialog();
    } catch (refusal) {
      // If the dialog has been left meanwhile, there is nowhere else to say it.
      if (useDialog.getState().content && useDialog.getState().turn === turn) setError(refusal);
      else complain(refusal);
    }
    setBusy(false);
  };
  return (
    <AriaDialog className={isWide ? "dialog wide" : "dialog"}>
      <Form
        onSubmit={(event) => {
          event.preventDefault();
          void run();
        }}
      >
        <Heading slot="title">{title}</Heading>
        <div className="dialog-body">{children}</div>
        {footer}
        <Problem error={error} />
        <div className="dialog-buttons">
          {actions}
          <span className="spacer" />
          <Button onPress={dismissDialog}>{submit ? "Cancel" : "Close"}</Button>
          {submit && (
            <Button
              type="submit"
              look={submit.isDanger ? "danger" : "primary"}
              isDisabled={submit.isDisabled}
              className={isBusy ? "busy" : ""}
            >
              {submit.label}
            </Button>
          )}
        </div>
      </Form>
    </AriaDialog>
  );
}

interface NameProps {
  title: string;
  button: string;
  initial?: string;
  help?: string;
  run: (name: string) => Promise<unknown>;
}

/** Asks for one name. */
export function askName(props: NameProps): void {
  showDialog(<NameDialog {...props} />);
}

function NameDialog({ title, button, initial = "", help, run }: NameProps): ReactNode {
  const [name, setName] = useState(initial);
  return (
    <Dialog title={title} submit={{ label: button, run: () => run(name.trim()), isDisabled: !name.trim() }}>
      <Row label="Name" help={help}>
        <TextInput label="Name" value={name} onChange={setName} autoFocus />
      </Row>
    </Dialog>
  );
}
