import { ChevronDown, Pencil } from "lucide-react";
import { type ReactNode, useState } from "react";
import { commands, type Menu, type Simulation, type User } from "~/bindings";
import { Button, IconButton } from "~/components/Button";
import { Dialog } from "~/components/Dialog";
import { type Offer, Picker } from "~/components/Picker";
import { showDialog } from "~/state/dialogs";
import { personFor, simulatePerson, useSimulation } from "~/state/simulator";
import { matches } from "~/words";
import { Memberships } from "../directory/UserForm";

const OTHERS = [
  { value: "visitor", label: "A visitor", detail: "not signed in" },
  { value: "made up", label: "A made-up person…", detail: "with any roles" },
];

function peopleIn(simulation: Simulation): Offer {
  const load: Offer["load"] = async (search) => {
    const { items, note } = await commands.simulatedPeople(simulation, search);
    const users = items.map((each) => ({ ...each, value: `:${each.value}` }));
    return { items: [...OTHERS.filter((other) => matches(other.label, search)), ...users], note };
  };
  return { key: simulation, load };
}

export function PersonPicker({ seat, menu }: { seat: number; menu: Menu | undefined }): ReactNode {
  const simulation = useSimulation(seat);
  const { person } = simulation.viewpoint;
  const name = person.kind === "visitor" ? "A visitor" : (menu?.person ?? "Choose someone");
  const initials =
    person.kind === "user"
      ? name
          .split(/\s+/)
          .slice(0, 2)
          .map((word) => [...word][0])
          .join("")
      : "?";
  const makeUp = (): void => showDialog(<MadeUp seat={seat} initial={person.kind === "made_up" ? person.user : {}} />);
  const pick = (value: string): void =>
    value === "made up" ? makeUp() : simulatePerson(personFor(value === "visitor" ? null : value.slice(1)), seat);
  return (
    <>
      <Picker label="People" offer={peopleIn(simulation)} onPick={pick}>
        <Button className="person">
          <span className="unseen">Simulate as: </span>
          <span className="avatar" aria-hidden data-initials={initials.toUpperCase()} />
          <span className="clip person-name">{name}</span>
          <span className="clip muted spacer">{menu?.summary}</span>
          <ChevronDown aria-hidden />
        </Button>
      </Picker>
      {person.kind === "made_up" && <IconButton icon={Pencil} label="Change the made-up person" onPress={makeUp} />}
    </>
  );
}

function MadeUp({ seat, initial }: { seat: number; initial: User }): ReactNode {
  const [user, setUser] = useState<User>({ ...initial, name: "Someone made up" });
  return (
    <Dialog
      title="A made-up person"
      submit={{ label: "Simulate", run: async () => simulatePerson({ kind: "made_up", user }, seat) }}
    >
      <p className="muted">They exist only in the simulator.</p>
      <Memberships user={user} onChange={setUser} />
    </Dialog>
  );
}
