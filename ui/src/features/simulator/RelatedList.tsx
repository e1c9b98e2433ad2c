import type { ReactNode } from "react";
import type { Related } from "~/bindings";
import { Button } from "~/components/Button";
import { type Offer, Picker } from "~/components/Picker";
import { simulateRecord } from "~/state/simulator";
import { counted } from "~/words";

interface Props {
  label: string;
  related: Related;
  /** All of them, to search. */
  offer: Offer;
}

/** The records that point at this one and that the person may read. Each opens in the simulator. */
export function RelatedList({ label, related: { module, count, first }, offer }: Props): ReactNode {
  const open = (id: string): void => simulateRecord(module, id);
  const total = count === 0 ? "None that they may read" : counted(count, "record");
  return (
    <div className="related">
      {count > first.length ? (
        <Picker label={label} offer={offer} onPick={open}>
          <Button look="link" className="related-count">
            {total}…
          </Button>
        </Picker>
      ) : (
        <span className="muted">{total}</span>
      )}
      {first.map(({ value, label: title }) => (
        <Button key={value} className="chip neutral" onPress={() => open(value)}>
          <span className="clip">{title}</span>
        </Button>
      ))}
    </div>
  );
}
