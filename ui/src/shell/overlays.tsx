import { CircleAlert, X } from "lucide-react";
import { type ReactNode, useEffect } from "react";
import { Modal, ModalOverlay } from "react-aria-components";
import { Button } from "~/components/Button";
import { dismissDialog, useDialog } from "~/state/dialogs";
import { dismissToast, useToast } from "~/state/toasts";

export function DialogHost(): ReactNode {
  const { content, turn } = useDialog();
  if (!content) return null;
  return (
    <ModalOverlay key={turn} className="overlay" isOpen isDismissable onOpenChange={dismissDialog}>
      <Modal className="modal">{content}</Modal>
    </ModalOverlay>
  );
}

const SECONDS_SHOWN = 7;

/** An error stays until it is dismissed or something else is said. */
export function ToastHost(): ReactNode {
  const toast = useToast();
  useEffect(() => {
    const timer = toast && !toast.isError ? setTimeout(dismissToast, SECONDS_SHOWN * 1000) : undefined;
    return () => clearTimeout(timer);
  }, [toast]);
  const runAction = (): void => {
    dismissToast();
    toast?.action?.run();
  };
  return (
    <div className="toasts" role="status">
      {toast && (
        <div key={toast.id} className={toast.isError ? "toast error" : "toast"}>
          {toast.isError && <CircleAlert aria-hidden />}
          <span>{toast.text}</span>
          {toast.action && <Button onPress={runAction}>{toast.action.label}</Button>}
          <Button look="quiet" className="icon-only" icon={X} aria-label="Dismiss" onPress={dismissToast} />
        </div>
      )}
    </div>
  );
}
