import { type ReactNode, useState } from "react";
import { ConfirmEdit } from "~/components/Impact";
import { type Option, Segments } from "~/components/inputs";
import { showDialog } from "~/state/dialogs";

interface Move {
  node: Option;
  /** The parent that it would leave. */
  from: string | null;
  to: Option | null;
  keepsParent: boolean;
}

export function confirmMove(move: Move): void {
  if ((move.to?.value ?? null) !== move.from) showDialog(<MoveDialog {...move} />);
}

const WAYS = [
  { value: "move", label: "Move it" },
  { value: "add", label: "Keep its parent too" },
];

function MoveDialog({ node, from, to, keepsParent }: Move): ReactNode {
  const [way, setWay] = useState(keepsParent && to ? "add" : "move");
  return (
    <ConfirmEdit
      title={to ? `Put ${node.label} under ${to.label}?` : `Take ${node.label} out of its parent?`}
      button={!to ? "Take out" : way === "add" ? "Add the parent" : "Move"}
      edit={{ kind: "move_entity", entity: node.value, from: way === "add" ? null : from, to: to?.value ?? null }}
    >
      {from !== null && to && (
        <Segments label="What becomes of its present parent" value={way} options={WAYS} onChange={setWay} />
      )}
    </ConfirmEdit>
  );
}
