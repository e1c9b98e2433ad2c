import { EyeOff } from "lucide-react";
import type { ReactNode } from "react";
import { useCommand } from "~/api/queries";
import type { Menu, Named } from "~/bindings";
import { Button } from "~/components/Button";
import { offerOf, Picker } from "~/components/Picker";
import { simulateModule, useSimulation } from "~/state/simulator";
import { useChanged } from "./changes";

const MOST_SHOWN = 10;

/** The person's menu. A module that is not in it shows only while it is the one being looked at. */
export function MenuTabs({ seat, menu, current }: { seat: number; menu: Menu; current: Named }): ReactNode {
  const simulation = useSimulation(seat);
  const { isPlaceholderData } = useCommand("menu", [simulation]);
  const hasChanged = useChanged(
    simulation,
    isPlaceholderData ? undefined : menu.modules.map(({ name }) => [name, "shown"]),
  );
  const first = menu.modules.slice(0, MOST_SHOWN);
  const shown = first.some(({ name }) => name === current.name) ? first : [...first, current];
  const isHidden = (name: string): boolean => menu.others.some((other) => other.name === name);
  const rest = [...menu.modules, ...menu.others].filter(({ name }) => !shown.some((each) => each.name === name));
  const offer = offerOf(
    rest.map(({ name, label }) => ({ value: name, label, detail: isHidden(name) ? "not in their menu" : null })),
  );
  return (
    <nav className="menu-tabs" aria-label={`Menu of ${menu.person}`}>
      {shown.map(({ name, label }) => (
        <button
          key={name}
          type="button"
          className={`tab ${hasChanged(name) ? "changed" : ""} ${isHidden(name) ? "hidden" : ""}`}
          aria-current={name === current.name}
          title={label}
          onClick={() => simulateModule(name)}
        >
          {isHidden(name) && <EyeOff role="img" aria-label="Not in their menu:" />}
          <span className="clip">{label}</span>
        </button>
      ))}
      {rest.length > 0 && (
        <Picker label="Other modules" offer={offer} onPick={simulateModule}>
          <Button look="quiet" className="detail">
            {rest.length} {rest.every(({ name }) => isHidden(name)) ? "hidden" : "more"}
          </Button>
        </Picker>
      )}
    </nav>
  );
}
