import { CircleAlert, Info, type LucideIcon } from "lucide-react";
import type { ReactNode } from "react";
import { CANCELLED } from "~/bindings";
import { messageOf } from "~/state/toasts";
import { Button } from "./Button";

/** `retry` is offered for work that the user has cancelled. */
export function Problem({ error, retry }: { error: unknown; retry?: () => unknown }): ReactNode {
  if (!error) return null;
  if (error === CANCELLED)
    return (
      <Note>
        {CANCELLED}{" "}
        {retry && (
          <Button look="link" onPress={() => retry()}>
            Start again
          </Button>
        )}
      </Note>
    );
  return (
    <p className="notice deny" role="alert">
      <CircleAlert aria-hidden />
      <span>{messageOf(error)}</span>
    </p>
  );
}

export function Note({ tone = "info", children }: { tone?: "info" | "conditional"; children: ReactNode }): ReactNode {
  return (
    <div className={`notice ${tone}`}>
      <Info aria-hidden />
      <span>{children}</span>
    </div>
  );
}

interface EmptyProps {
  icon: LucideIcon;
  title: string;
  /** What to do next. */
  children: ReactNode;
  action?: ReactNode;
}

export function Empty({ icon: Icon, title, children, action }: EmptyProps): ReactNode {
  return (
    <div className="empty">
      <Icon aria-hidden />
      <h2>{title}</h2>
      <p>{children}</p>
      {action && <div className="line">{action}</div>}
    </div>
  );
}

export function Working({ children }: { children: ReactNode }): ReactNode {
  return (
    <p className="working" role="status">
      {children}
    </p>
  );
}
