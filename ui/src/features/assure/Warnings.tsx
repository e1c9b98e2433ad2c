import "./assure.css";
import { CircleAlert, CircleCheck, Info, TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";
import { useCommand } from "~/api/queries";
import type { Finding } from "~/bindings";
import { Button } from "~/components/Button";
import { confirmEdit } from "~/components/Impact";
import { Empty, Problem, Working } from "~/components/Notice";
import { Screen } from "~/components/Screen";
import { PlaceLink } from "~/components/Sentences";

export function Warnings(): ReactNode {
  const { data: findings, error } = useCommand("findings", []);
  return (
    <Screen title="Warnings" subtitle="What is allowed by the rules, but probably not meant">
      <Problem error={error} />
      {!findings && !error && <Working>Looking…</Working>}
      {findings?.length === 0 && (
        <Empty icon={CircleCheck} title="Nothing looks wrong">
          The policy is checked again after every edit.
        </Empty>
      )}
      <div className="scrolls">{findings && <Findings findings={findings} canFix />}</div>
    </Screen>
  );
}

const ICONS = { error: CircleAlert, warning: TriangleAlert, note: Info };
const MOST_SHOWN = 200;

export function Findings({ findings, canFix }: { findings: Finding[]; canFix?: boolean }): ReactNode {
  return (
    <ul className="findings">
      {findings.slice(0, MOST_SHOWN).map(({ severity, message, place, location, fix }) => {
        const Icon = ICONS[severity];
        return (
          <li key={`${message} ${place.join()}`} className={severity}>
            <Icon role="img" aria-label={severity} />
            <span className="spacer">
              {message}
              <span className="help">
                <PlaceLink place={place}>{location}</PlaceLink>
              </span>
            </span>
            {fix && canFix && (
              <Button
                aria-label={`Fix: ${fix.label}`}
                onPress={() => confirmEdit({ title: `${fix.label}?`, button: "Apply", edit: fix.edit })}
              >
                Fix…
              </Button>
            )}
          </li>
        );
      })}
      {findings.length > MOST_SHOWN && <li className="muted">And {findings.length - MOST_SHOWN} more.</li>}
    </ul>
  );
}
