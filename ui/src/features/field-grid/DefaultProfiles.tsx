import type { ReactNode } from "react";
import type { Place } from "~/bindings";
import { Screen, Tabbed } from "~/components/Screen";
import { stay } from "~/state/navigation";
import { useOutline } from "~/state/outline";
import { isAboutExports, ProfileEditor } from "./ProfileEditor";

const TABS = [
  { value: "#permissions", label: "Permissions" },
  { value: "#exports", label: "Exports and owners" },
];

export function DefaultProfiles({ place: [, ...rest] }: { place: Place }): ReactNode {
  const names = useOutline().default_profiles;
  const tab = isAboutExports(rest) ? "#exports" : "#permissions";
  return (
    <Screen title="Default profiles" subtitle="Used on any module that has no profile of the same name">
      <Tabbed
        label="Parts of a profile"
        tabs={TABS}
        value={tab}
        onChange={(next) => stay(["default_profiles", rest[0] ?? "", next])}
      >
        <ProfileEditor module={null} names={names} copyable={[]} rest={rest} />
      </Tabbed>
    </Screen>
  );
}
