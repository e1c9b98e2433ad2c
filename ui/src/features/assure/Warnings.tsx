import "./assure.css";
import { CircleAlert, CircleCheck, Info, TriangleAlert } from "lucide-react";
import { type ReactNode, useState } from "react";
import { editAndTell } from "~/api/edits";
import { useCommand } from "~/api/queries";
import type { Finding } from "~/bindings";
import { Button } from "~/components/Button";
import { confirmEdit } from "~/components/Impact";
import { Empty, Problem, Working } from "~/components/Notice";
import { Screen } from "~/components/Screen";
import { PlaceLink } from "~/components/Sentences";
import { counted, quoted } from "~/words";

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
const PLACES_SHOWN = 3;

export function Findings({ findings, canFix }: { findings: Finding[]; canFix?: boolean }): ReactNode {
  return (
    <ul className="findings">
      {findings.slice(0, MOST_SHOWN).map(({ severity, message, place, location, source_places, fix }) => {
        const Icon = ICONS[severity];
        const accept = fix?.edit.kind === "accept_import_warnings" ? fix : null;
        return (
          <li key={`${message} ${place.join()}`} className={severity}>
            <Icon role="img" aria-label={severity} />
            <div className="spacer">
              {accept ? quoted(message) : message}
              {accept ? (
                <SourcePlaces places={source_places} />
              ) : (
                <span className="help">
                  <PlaceLink place={place}>{location}</PlaceLink>
                </span>
              )}
            </div>
            {accept && (
              <Button aria-label={accept.label} onPress={() => void editAndTell(accept.edit, "Accepted the warning.")}>
                Accept
              </Button>
            )}
            {fix && !accept && canFix && (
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

/** The places in imported files that a warning is about: a few on one line, and the rest on request. */
function SourcePlaces({ places }: { places: string[] }): ReactNode {
  const [isOpen, setOpen] = useState(false);
  const rest = places.length - PLACES_SHOWN;
  return (
    <span className="help source-places">
      <span className="selectable">{(isOpen ? places : places.slice(0, PLACES_SHOWN)).join("; ")}</span>{" "}
      {rest > 0 && (
        <Button look="link" aria-expanded={isOpen} onPress={() => setOpen(!isOpen)}>
          {isOpen ? "Show fewer" : `and ${counted(rest, "more place")}`}
        </Button>
      )}
    </span>
  );
}
