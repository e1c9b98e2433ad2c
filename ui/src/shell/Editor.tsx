import { Component, type ReactNode, useEffect } from "react";
import type { Place } from "~/bindings";
import { Problem } from "~/components/Notice";
import { AccessMaps } from "~/features/access-maps/AccessMaps";
import { AclScreen } from "~/features/acl/AclScreen";
import { Tests } from "~/features/assure/Tests";
import { Warnings } from "~/features/assure/Warnings";
import { WhoCan } from "~/features/assure/WhoCan";
import { DatabaseScreen } from "~/features/database/DatabaseScreen";
import { Groups } from "~/features/directory/Groups";
import { Roles } from "~/features/directory/Roles";
import { Users } from "~/features/directory/Users";
import { EntityTree } from "~/features/entity-tree/EntityTree";
import { DefaultProfiles } from "~/features/field-grid/DefaultProfiles";
import { MatrixOverview } from "~/features/matrix/MatrixOverview";
import { Review } from "~/features/review/Review";
import { Versions } from "~/features/review/Versions";
import { Taxonomies } from "~/features/rules/Taxonomies";
import { Settings } from "~/features/settings/Settings";
import { FirstSteps } from "~/features/start/FirstSteps";
import { stay, useNavigation } from "~/state/navigation";
import { useOutline } from "~/state/outline";
import { ModuleScreen } from "./ModuleScreen";
import { homeOf, sectionOf } from "./route";

const SCREENS = new Map<string, (props: { place: Place }) => ReactNode>([
  ["users", Users],
  ["groups", Groups],
  ["roles", Roles],
  ["#maps", AccessMaps],
  ["default_profiles", DefaultProfiles],
  ["#matrices", MatrixOverview],
  ["acls", AclScreen],
  ["entities", EntityTree],
  ["#taxonomies", Taxonomies],
  ["#database", DatabaseScreen],
  ["modules", ModuleScreen],
  ["#who-can", WhoCan],
  ["tests", Tests],
  ["#warnings", Warnings],
  ["#review", Review],
  ["#versions", Versions],
  ["settings", Settings],
  ["#welcome", FirstSteps],
]);

/** The middle pane. */
export function Editor(): ReactNode {
  const outline = useOutline();
  const place = useNavigation((state) => state.place);
  const section = sectionOf(place);
  const Screen = SCREENS.get(section[0] ?? "");
  useEffect(() => {
    if (!Screen) stay(homeOf(outline));
  }, [Screen, outline]);
  return (
    <main className="editor" tabIndex={-1}>
      <Guard key={section.join("\n")}>{Screen && <Screen place={place} />}</Guard>
    </main>
  );
}

/** A fault in one screen leaves the rest of the window, and undo, within reach. */
class Guard extends Component<{ children: ReactNode }, { error: unknown }> {
  override state: { error: unknown } = { error: null };

  static getDerivedStateFromError(error: unknown): { error: unknown } {
    return { error };
  }

  override render(): ReactNode {
    return this.state.error ? (
      <Problem error={`This screen could not be shown (${String(this.state.error)}). Your work is saved.`} />
    ) : (
      this.props.children
    );
  }
}
