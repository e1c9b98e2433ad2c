import { create } from "zustand";
import type { Person, Setting, Simulation, Topic, Viewpoint } from "~/bindings";

interface Simulator {
  /** One person, or two side by side. */
  people: Person[];
  setting: Setting;
  /** `null` is the draft. */
  version: number | null;
  /** The database's own rows and people, in place of the sample. */
  isLive: boolean;
  module: string | null;
  /** `null` takes the first row. */
  record: string | null;
  isCreating: boolean;
  /** The answer that "Why?" is about, on the record shown. */
  asked: { action: string; field: string | null };
  showHidden: boolean;
}

const START: Simulator = {
  people: [],
  setting: { site: null, now: null },
  version: null,
  isLive: false,
  module: null,
  record: null,
  isCreating: false,
  asked: { action: "read", field: null },
  showHidden: false,
};

export const useSimulator = create<Simulator>(() => START);
export const simulate = useSimulator.setState;

export function resetSimulator(): void {
  simulate(START, true);
}

export function personFor(user: string | null): Person {
  return user === null ? { kind: "visitor" } : { kind: "user", id: user };
}

export function simulatePerson(person: Person, seat = 0): void {
  simulate(({ people }) => ({ people: seat < people.length ? people.with(seat, person) : [...people, person] }));
}

export function simulateLive(isLive: boolean): void {
  if (useSimulator.getState().isLive !== isLive) {
    simulate({ isLive, record: null, isCreating: false, asked: START.asked });
  }
}

export function simulateModule(module: string): void {
  if (useSimulator.getState().module !== module) {
    simulate({ module, record: null, isCreating: false, asked: START.asked });
  }
}

export function simulateRecord(module: string, record: string): void {
  simulateModule(module);
  simulate({ record, isCreating: false });
}

export function askWhy(action: string, field: string | null = null): void {
  simulate({ asked: { action, field } });
}

/** Shows one answer: the person, the record and the reason. */
export function simulateAnswer(user: string | null, topic: Omit<Topic, "parents">, setting?: Setting): void {
  simulatePerson(personFor(user));
  simulate((now) => ({
    module: topic.module,
    record: typeof topic.record === "string" ? topic.record : null,
    isCreating: false,
    version: null,
    isLive: false,
    asked: { action: topic.action, field: topic.field },
    setting: setting ?? now.setting,
  }));
}

/** A simulated person, by default the first, with the simulated site and clock. */
export function useViewpoint(seat = 0): Viewpoint {
  const person = useSimulator((state) => state.people[seat]);
  const setting = useSimulator((state) => state.setting);
  return { person: person ?? { kind: "visitor" }, setting };
}

export function useSimulation(seat: number): Simulation {
  const version = useSimulator((state) => state.version);
  return { viewpoint: useViewpoint(seat), version, live: useSimulator((state) => state.isLive) };
}
