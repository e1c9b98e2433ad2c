import { Children, type ReactNode } from "react";
import { Link } from "react-aria-components";
import type { Explanation, Place } from "~/bindings";
import { closeDialog } from "~/state/dialogs";
import { go } from "~/state/navigation";
import { simulateRecord } from "~/state/simulator";

/** A link to a place in the policy. */
export function PlaceLink({ place, children }: { place: Place; children: ReactNode }): ReactNode {
  const follow = (): void => {
    closeDialog();
    go(place);
    // A record that decided an answer is shown through the same person's eyes too.
    const [section, module, id] = place;
    if (section === "records" && module !== undefined && id !== undefined) simulateRecord(module, id);
  };
  return (
    <Link className="text-link" onPress={follow}>
      {children}
    </Link>
  );
}

export function Sentences({ explanation }: { explanation: Explanation }): ReactNode {
  const parts = explanation.sentences.flatMap((sentence) => [...sentence, { text: " ", link: null }]);
  // The parts have no identity beyond their order, which `toArray` uses as their keys.
  const nodes = Children.toArray(parts.map(({ text, link }) => (link ? linked(link, text) : text)));
  return <p className="sentences">{nodes}</p>;
}

function linked(place: Place, text: string): ReactNode {
  return <PlaceLink place={place}>{text}</PlaceLink>;
}
