import "./simulator.css";
import { Columns2, History, X } from "lucide-react";
import { type ReactNode, useEffect } from "react";
import { write } from "~/api/edits";
import { useCommand } from "~/api/queries";
import { commands, type Menu } from "~/bindings";
import { Button, IconButton } from "~/components/Button";
import { useOutline } from "~/state/outline";
import { personFor, simulate, simulateModule, simulatePerson, useSimulation, useSimulator } from "~/state/simulator";
import { complain } from "~/state/toasts";
import { counted } from "~/words";
import { LiveSwitch, SimulatorProblem } from "./Live";
import { MenuTabs } from "./MenuTabs";
import { ModuleView } from "./ModuleView";
import { Occasion } from "./Occasion";
import { PersonPicker } from "./PersonPicker";

/** The right pane: what one person, or two side by side, would see. */
export function Simulator(): ReactNode {
  const { first_user } = useOutline();
  const seats = useSimulator((state) => state.people.length);
  useEffect(() => {
    if (seats === 0) simulatePerson(personFor(first_user));
  }, [seats, first_user]);
  return (
    <aside className={seats > 1 ? "simulator comparing" : "simulator"} aria-label="Simulator" tabIndex={-1}>
      <div className="line">
        <h2 className="spacer">Simulate as</h2>
        <LiveSwitch />
        <Occasion />
      </div>
      <Banners />
      <div className="seats">
        {[0, 1].slice(0, seats).map((seat) => (
          <Seat key={seat} seat={seat} />
        ))}
      </div>
    </aside>
  );
}

function Banners(): ReactNode {
  const simulation = useSimulation(0);
  const tried = useCommand("menu", [simulation]).data?.tried ?? 0;
  return (
    <>
      {simulation.version !== null && (
        <p className="banner">
          <History aria-hidden />
          <span className="spacer">
            Showing {simulation.version === 0 ? "the starting point" : `version ${simulation.version}`}
          </span>
          <Button look="link" onPress={() => simulate({ version: null })}>
            Back to the draft
          </Button>
        </p>
      )}
      {tried > 0 && (
        <p className="banner">
          <span className="spacer">{counted(tried, "change")} tried on a scratch copy</span>
          <Button
            look="link"
            onPress={() =>
              void write(() => commands.resetScratch().then(() => simulate({ record: null }))).catch(complain)
            }
          >
            Reset
          </Button>
        </p>
      )}
    </>
  );
}

function Seat({ seat }: { seat: number }): ReactNode {
  const simulation = useSimulation(seat);
  const isComparing = useSimulator((state) => state.people.length > 1);
  const { data: menu, error } = useCommand("menu", [simulation]);
  const leave = (): void => simulate(({ people }) => ({ people: people.toSpliced(seat, 1) }));
  return (
    <section className="seat" aria-label={seat === 0 ? "First person" : "Second person"}>
      <div className="line">
        <PersonPicker seat={seat} menu={menu} />
        {isComparing ? (
          <IconButton icon={X} label="Stop comparing with this person" onPress={leave} />
        ) : (
          <Button icon={Columns2} onPress={() => simulatePerson({ kind: "visitor" }, 1)}>
            Compare
          </Button>
        )}
      </div>
      <SimulatorProblem error={error && (simulation.live ? error : `${String(error)}. Choose someone else.`)} />
      {menu && <Modules seat={seat} menu={menu} />}
    </section>
  );
}

function Modules({ seat, menu }: { seat: number; menu: Menu }): ReactNode {
  const wanted = useSimulator((state) => state.module);
  const all = [...menu.modules, ...menu.others];
  const module = all.find((each) => each.name === wanted) ?? all[0];
  const name = module?.name;
  // Both seats must show the same module, so the first one settles it.
  useEffect(() => {
    if (seat === 0 && wanted === null && name !== undefined) simulateModule(name);
  }, [seat, wanted, name]);
  if (!module) return <p className="card muted">Add a module, and this pane shows what each person sees of it.</p>;
  return (
    <ModuleView
      key={module.name}
      seat={seat}
      module={module}
      menu={menu}
      tabs={<MenuTabs seat={seat} menu={menu} current={module} />}
    />
  );
}
