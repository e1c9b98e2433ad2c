import { Pencil, Trash2 } from "lucide-react";
import type { ReactNode } from "react";
import { write } from "~/api/edits";
import { useCommand } from "~/api/queries";
import { commands, type Item } from "~/bindings";
import { counted } from "~/words";
import { IconButton } from "./Button";
import { Chip } from "./Chip";
import { askName } from "./Dialog";
import { confirmEdit } from "./Impact";
import { PlaceLink } from "./Sentences";

interface Props {
  item: Item;
  label: string;
  /** Called with the new name, or with `null` once it is deleted. */
  onGone: (name: string | null) => void;
}

/** Rename and delete, for anything with a name. */
export function ItemActions({ item, label, onGone }: Props): ReactNode {
  const hasId = item.kind === "user" || item.kind === "record";
  const renaming = hasId ? `Change the id of ${label}` : `Rename ${label}`;
  const rename = (): void =>
    askName({
      title: renaming,
      button: hasId ? "Change" : "Rename",
      initial: item.name,
      help: "Every rule and sample record that names it follows, so nobody's access changes. Your servers must use the new name too.",
      run: (to) => write(() => commands.edit({ kind: "rename", item, to }).then(() => onGone(to))),
    });
  const remove = (): void =>
    confirmEdit({
      title: `Delete ${label}?`,
      button: "Delete",
      isDanger: true,
      edit: { kind: "delete", item },
      onDone: () => onGone(null),
      children: <Dependents item={item} />,
    });
  return (
    <>
      <IconButton icon={Pencil} label={renaming} onPress={rename} />
      <IconButton icon={Trash2} label={`Delete ${label}`} onPress={remove} />
    </>
  );
}

const SHOWN = 10;

function Dependents({ item }: { item: Item }): ReactNode {
  const { data } = useCommand("dependents", [item]);
  if (!data) return null;
  if (data.length === 0) return <p className="muted">No rule names it.</p>;
  return (
    <div>
      <h3>It will be taken out of {counted(data.length, "place")}</h3>
      <ul className="plain-list">
        {data.slice(0, SHOWN).map(({ place, text, blocks }) => (
          <li key={place.join("\n")} className="line">
            <PlaceLink place={place}>{text}</PlaceLink>
            {blocks && (
              <Chip tone="deny" icon={null}>
                change this first
              </Chip>
            )}
          </li>
        ))}
      </ul>
      {data.length > SHOWN && <p className="muted">And {data.length - SHOWN} more.</p>}
    </div>
  );
}
