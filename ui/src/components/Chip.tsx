import { Check, Funnel, type LucideIcon, Minus, X } from "lucide-react";
import type { ReactNode } from "react";

type Tone = "allow" | "deny" | "conditional" | "neutral";

const ICONS: Record<Tone, LucideIcon> = { allow: Check, deny: X, conditional: Funnel, neutral: Minus };
const NAMES: Record<Tone, string> = { allow: "Allowed:", deny: "Denied:", conditional: "Only when:", neutral: "" };

interface Props {
  tone: Tone;
  /** It is not set here, and the text names where it comes from. */
  isInherited?: boolean;
  icon?: LucideIcon | null;
  title?: string;
  children: ReactNode;
}

/** A state, told by icon as well as by colour. */
export function Chip({ tone, isInherited, icon, title, children }: Props): ReactNode {
  const Icon = icon === undefined ? ICONS[tone] : icon;
  return (
    <span className={`chip ${isInherited ? "inherited" : tone}`} title={title}>
      {Icon && <Icon aria-hidden />}
      {icon === undefined && <span className="unseen">{NAMES[tone]} </span>}
      <span className="clip">{children}</span>
    </span>
  );
}
