import { create } from "zustand";
import type { Place } from "~/bindings";

/**
 * The editor shows a place in the policy, so every link in an explanation or a warning is also an address. Screens
 * that are no part of the policy have a first key that starts with `#`.
 */
interface Navigation {
  place: Place;
  earlier: Place[];
  /** Rises with each link followed, so that following the same one again selects its cell again. */
  visit: number;
}

export const useNavigation = create<Navigation>(() => ({ place: [], earlier: [], visit: 0 }));

export function go(place: Place): void {
  useNavigation.setState((now) => ({ place, earlier: [...now.earlier.slice(-50), now.place], visit: now.visit + 1 }));
}

/** Moves within a screen, without adding a step to go back to. */
export function stay(place: Place): void {
  useNavigation.setState({ place });
}

export function goBack(): void {
  useNavigation.setState(({ place, earlier, visit }) => ({
    place: earlier.at(-1) ?? place,
    earlier: earlier.slice(0, -1),
    visit: visit + 1,
  }));
}

export function resetNavigation(): void {
  useNavigation.setState({ place: [], earlier: [] });
}
