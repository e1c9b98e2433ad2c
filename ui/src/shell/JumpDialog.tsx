import type { ReactNode } from "react";
import { Dialog } from "react-aria-components";
import { commands, type Place } from "~/bindings";
import { type Offer, PickList } from "~/components/Picker";
import { closeDialog } from "~/state/dialogs";
import { go } from "~/state/navigation";
import { matches } from "~/words";

const SCREENS = Object.entries({
  Users: "users",
  Groups: "groups",
  Roles: "roles",
  "Role access maps": "#maps",
  "Default profiles": "default_profiles",
  "Role matrices": "#matrices",
  "ACL tables": "acls",
  "Entity tree": "entities",
  Taxonomies: "#taxonomies",
  Database: "#database",
  "Who can": "#who-can",
  Tests: "tests",
  Warnings: "#warnings",
  Review: "#review",
  Versions: "#versions",
  Settings: "settings",
}).map(([label, key]) => ({ label, detail: "Screen", place: [key] }));

const EVERYWHERE: Offer = {
  key: "everywhere",
  load: async (search) => {
    const found = [
      ...SCREENS.filter((screen) => matches(screen.label, search)),
      ...(await commands.destinations(search)),
    ];
    return { items: found.map(({ label, detail, place }) => ({ label, detail, value: JSON.stringify(place) })) };
  },
};

export function JumpDialog(): ReactNode {
  const jump = (place: string): void => {
    closeDialog();
    go(JSON.parse(place) as Place);
    // The dialog hands the focus back first.
    setTimeout(() => document.querySelector("main")?.focus(), 50);
  };
  return (
    <Dialog className="dialog jump-dialog" aria-label="Jump to">
      <PickList label="Places" prompt="Jump to a user, module or rule" offer={EVERYWHERE} onPick={jump} />
    </Dialog>
  );
}
