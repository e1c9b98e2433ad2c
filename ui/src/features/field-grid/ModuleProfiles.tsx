import type { ReactNode } from "react";
import { useOutline } from "~/state/outline";
import type { TabProps } from "../modules/tab";
import { ProfileEditor } from "./ProfileEditor";

export function ModuleProfiles({ sheet, rest }: TabProps): ReactNode {
  const { default_profiles } = useOutline();
  return <ProfileEditor module={sheet.name} names={sheet.profiles} copyable={default_profiles} rest={rest} />;
}
