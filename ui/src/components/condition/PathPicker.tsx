import { ChevronLeft } from "lucide-react";
import { type ReactNode, useRef, useState } from "react";
import { Dialog, DialogTrigger, Popover } from "react-aria-components";
import type { PathSheet } from "~/bindings";
import { Button } from "../Button";
import { type Offer, PickList } from "../Picker";
import type { PathOffer } from "./paths";

interface Props {
  label: string;
  offer: PathOffer;
  onPick: (value: string) => void;
  /** Values not to offer. */
  taken?: readonly string[];
  /** The button that opens it. */
  children: ReactNode;
}

/** A picker in which "Customer › …" leads on to the fields of Customer. */
export function PathPicker({ label, offer, onPick, taken, children }: Props): ReactNode {
  // The paths that have been stepped into. `null` while it is closed.
  const [trail, setTrail] = useState<PathSheet[] | null>(null);
  const openers = useRef(new Map<string, PathSheet>());
  const inside = trail?.at(-1) ?? null;
  const load: Offer["load"] = async (search) => {
    const { items, note } = await offer.load(inside, search.trim());
    for (const { value, opens } of items) if (opens) openers.current.set(value, opens);
    const firsts = items.filter((each, at) => items.findIndex((first) => first.value === each.value) === at);
    return { items: firsts, note: note ?? (inside?.takes_any_key && !search ? "Or type the name of a part." : null) };
  };
  const pick = (value: string): void => {
    const opens = openers.current.get(value);
    setTrail(opens ? [...(trail ?? []), opens] : null);
    if (!opens) onPick(value);
  };
  return (
    <DialogTrigger isOpen={trail !== null} onOpenChange={(isOpen) => setTrail(isOpen ? [] : null)}>
      {children}
      <Popover className="popover picker paths" placement="bottom start" offset={4}>
        <Dialog aria-label={label}>
          {trail && inside && (
            <Button look="quiet" className="back" icon={ChevronLeft} onPress={() => setTrail(trail.slice(0, -1))}>
              <span className="clip">Back from {inside.label}</span>
            </Button>
          )}
          <PickList
            key={inside?.path}
            label={label}
            offer={{ key: [offer.key, inside?.path], load }}
            taken={taken}
            onPick={pick}
          />
        </Dialog>
      </Popover>
    </DialogTrigger>
  );
}
