import type { ReactNode } from "react";
import type { ProfileRef, ProfileSheet } from "~/bindings";

/** What each part of the profile editor is given. */
export interface PartProps {
  profile: ProfileRef;
  sheet: ProfileSheet;
  /** A place inside the profile. */
  inside: string[];
  /** The choice of profile. */
  toolbar: ReactNode;
}
