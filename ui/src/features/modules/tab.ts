import type { ModuleSheet } from "~/bindings";

/** What each tab of a module's screen is given. */
export interface TabProps {
  sheet: ModuleSheet;
  /** The keys of the place after the tab's own. */
  rest: string[];
}
