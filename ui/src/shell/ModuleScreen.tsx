import { type ReactNode, useEffect } from "react";
import { useCommand } from "~/api/queries";
import type { ModuleSheet, Place } from "~/bindings";
import { Problem } from "~/components/Notice";
import { Screen, Tabbed } from "~/components/Screen";
import { ModuleAclTable, ModuleLists } from "~/features/acl/ModuleAcl";
import { ModuleTree } from "~/features/entity-tree/ModuleTree";
import { ModuleProfiles } from "~/features/field-grid/ModuleProfiles";
import { isAboutExports } from "~/features/field-grid/ProfileEditor";
import { Limits } from "~/features/limits/Limits";
import { MatrixFields, ModuleMatrix } from "~/features/matrix/ModuleMatrix";
import { Fields } from "~/features/modules/Fields";
import { Guards } from "~/features/modules/Guards";
import { ModuleSettings } from "~/features/modules/ModuleSettings";
import { Records } from "~/features/modules/Records";
import type { TabProps } from "~/features/modules/tab";
import { FieldModes, ModulePermissions, ModuleRules } from "~/features/rules/ModuleRules";
import { stay } from "~/state/navigation";
import { simulateModule } from "~/state/simulator";
import { counted } from "~/words";

interface Tab {
  label: string;
  /** The keys, after the module's name, of the places that it shows. */
  keys: string[];
  /** Further keys of the place that choosing it leads to. */
  more?: string[];
  Content: (props: TabProps) => ReactNode;
}

const EXPORTS = "Exports and owners";

/** `profile` is the one being looked at, which both of its tabs keep. */
function tabsOf({ keys }: ModuleSheet, profile: string): Tab[] {
  const all: (Tab | null | undefined)[] = [
    keys.profiles && { label: "Permissions", keys: ["profiles"], more: [profile], Content: ModuleProfiles },
    keys.profiles && { label: EXPORTS, keys: ["profiles"], more: [profile, "#exports"], Content: ModuleProfiles },
    keys.matrix && { label: "Role matrix", keys: ["matrix"], Content: ModuleMatrix },
    keys.matrix && { label: "Field rules", keys: ["matrix", "fields"], Content: MatrixFields },
    keys.rules && { label: "Rules", keys: ["rules"], Content: ModuleRules },
    keys.rules && { label: "Role permissions", keys: ["rules", "permissions"], Content: ModulePermissions },
    keys.rules && { label: "Field modes", keys: ["rules", "fields"], Content: FieldModes },
    keys.acl && { label: "ACL table", keys: ["acl", "list"], Content: ModuleAclTable },
    keys.acl && { label: "Lists and sections", keys: ["acl"], Content: ModuleLists },
    keys.tree && { label: "In the tree", keys: ["tree"], Content: ModuleTree },
    { label: "Limits", keys: ["#limits"], Content: Limits },
    { label: "Guards", keys: ["guards"], Content: Guards },
    { label: "Fields", keys: ["fields"], Content: Fields },
    { label: "Sample records", keys: ["#records"], Content: Records },
    { label: "Settings", keys: ["#settings"], Content: ModuleSettings },
  ];
  return all.filter((tab) => tab != null);
}

export function ModuleScreen({ place: [section, name = "", ...inside] }: { place: Place }): ReactNode {
  const { data: sheet, error } = useCommand("module", [name]);
  useEffect(() => simulateModule(name), [name]);
  if (!sheet) return <Problem error={error} />;
  const inProfiles = inside[0] === "profiles" ? inside.slice(1) : [];
  const tabs = tabsOf(sheet, inProfiles[0] ?? "");
  const keys = section === "records" ? ["#records", ...inside] : inside;
  const closest = tabs
    .filter(
      (tab) => tab.keys.every((key, at) => key === keys[at]) && (tab.label === EXPORTS) === isAboutExports(inProfiles),
    )
    .toSorted((a, b) => b.keys.length - a.keys.length)[0];
  // A module opens at its first scheme, or else at its fields. Its other keys, such as its ceiling, are all under Settings.
  const first = tabs.find(({ Content }) => Content !== Limits && Content !== Guards);
  const tab = closest ?? (keys.length === 0 ? first : tabs.at(-1));
  if (!tab) return null;
  return (
    <Screen
      title={sheet.label}
      subtitle={`${counted(sheet.fields.length, "field")} · ${counted(sheet.records, "sample record")}`}
    >
      <Tabbed
        label={`Parts of ${sheet.label}`}
        tabs={tabs.map(({ label }) => ({ value: label, label }))}
        value={tab.label}
        onChange={(label) =>
          stay([
            "modules",
            name,
            ...tabs.filter((each) => each.label === label).flatMap((each) => [...each.keys, ...(each.more ?? [])]),
          ])
        }
      >
        <tab.Content sheet={sheet} rest={closest ? keys.slice(tab.keys.length) : []} />
      </Tabbed>
    </Screen>
  );
}
