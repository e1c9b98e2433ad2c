import type { LucideIcon } from "lucide-react";
import type { ReactNode } from "react";
import { Button as AriaButton, type ButtonProps, Tooltip, TooltipTrigger } from "react-aria-components";

interface Props extends Omit<ButtonProps, "children" | "className"> {
  look?: "plain" | "primary" | "danger" | "quiet" | "link";
  icon?: LucideIcon;
  className?: string;
  children?: ReactNode;
}

export function Button({ look = "plain", icon: Icon, className = "", children, ...rest }: Props): ReactNode {
  return (
    <AriaButton {...rest} className={`button ${look} ${className}`}>
      {Icon && <Icon aria-hidden />}
      {children}
    </AriaButton>
  );
}

/** A button with only an icon. Its label is its tooltip and its name for screen readers. */
export function IconButton({
  label,
  ...rest
}: Omit<Props, "children"> & { icon: LucideIcon; label: string }): ReactNode {
  return (
    <TooltipTrigger delay={500}>
      <Button look="quiet" {...rest} className={`icon-only ${rest.className ?? ""}`} aria-label={label} />
      <Tooltip className="tooltip" offset={6}>
        {label}
      </Tooltip>
    </TooltipTrigger>
  );
}
