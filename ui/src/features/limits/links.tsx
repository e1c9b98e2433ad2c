/** The ways from a field's other rules to what it may be set to. */

import "./limits.css";
import { Funnel } from "lucide-react";
import type { ReactNode } from "react";
import { useCommand } from "~/api/queries";
import type { FieldSheet, Place } from "~/bindings";
import { Button } from "~/components/Button";
import { Row } from "~/components/inputs";
import { Note } from "~/components/Notice";
import { PlaceLink } from "~/components/Sentences";
import { go } from "~/state/navigation";

export function limitsPlace(module: string, field: string): Place {
  return ["modules", module, "#limits", field];
}

interface Props {
  module: string;
  field: FieldSheet;
  /** It stands in a grid, which keeps the focus itself. */
  isInGrid?: boolean;
}

/** Says whether the field has limits, and opens them. */
export function LimitsButton({ module, field: { name, label, field }, isInGrid }: Props): ReactNode {
  const limited = useCommand("limitedFields", [module]).data;
  if (!limited || field.inverse) return null;
  const isLimited = limited.includes(name);
  const text = isLimited ? "limited" : "anything…";
  return (
    <Button
      look={isLimited ? "plain" : "link"}
      className={isLimited ? "limits-button chip conditional" : "limits-button unlimited"}
      icon={isLimited ? Funnel : undefined}
      aria-label={`${label} may be set to: ${text}`}
      excludeFromTabOrder={isInGrid}
      onPress={() => go(limitsPlace(module, name))}
    >
      {text}
    </Button>
  );
}

export function LimitsRow(props: Props): ReactNode {
  if (props.field.field.inverse) return null;
  return (
    <Row label="May be set to…">
      <LimitsButton {...props} />
    </Row>
  );
}

/** For a rule on updating a field. Testing that same field there looks like a limit on its new value, and is none. */
export function oldValueAdvice(module: string | null, name: string, label: string): (paths: string[]) => ReactNode {
  const isOwn = (path: string): boolean => `${path.replace(/^\$record\./, "")}.`.startsWith(`${name}.`);
  return (paths) =>
    paths.some(isOwn) && (
      <Note tone="conditional">
        This reads {label} as it is <b>before</b> the change, so it does not limit the new value. For that, use{" "}
        {module === null ? (
          "the Limits tab of each module"
        ) : (
          <PlaceLink place={limitsPlace(module, name)}>{label} may be set to…</PlaceLink>
        )}
      </Note>
    );
}
