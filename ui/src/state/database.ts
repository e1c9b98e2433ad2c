import { create } from "zustand";
import type { ChosenRule, DatabaseReport, Identity } from "~/bindings";

/** What the database screen keeps while another one is shown. */
interface DatabaseScreen {
  /** Of the latest import. */
  report: DatabaseReport | null;
  /** The starting rules that are ticked, and not yet applied. */
  chosen: ChosenRule[];
  role: string | null;
  /** `null` keeps the one that is installed. */
  identity: Identity | null;
}

const START: DatabaseScreen = { report: null, chosen: [], role: null, identity: null };

export const useDatabase = create<DatabaseScreen>(() => START);

export function resetDatabase(): void {
  useDatabase.setState(START, true);
}
