import type { TreeLevel, Visibility } from "~/bindings";
import type { Option } from "~/components/inputs";

export const LEVELS: Option<TreeLevel>[] = [
  { value: "viewer", label: "Viewer", detail: "reads" },
  { value: "expander", label: "Expander", detail: "also adds children" },
  { value: "editor", label: "Editor", detail: "also edits" },
  { value: "owner", label: "Owner", detail: "also manages rights" },
];

export const VISIBILITIES: Option<Visibility>[] = [
  { value: "private", label: "Private", detail: "only people with a right" },
  { value: "domain", label: "Domain", detail: "everyone signed in" },
  { value: "public", label: "Public", detail: "visitors too" },
];

/** "also expander and viewer". */
export function implied(level: TreeLevel): string {
  const below = LEVELS.slice(
    0,
    LEVELS.findIndex((each) => each.value === level),
  )
    .map((each) => each.value)
    .reverse();
  return below.length === 0 ? "" : `also ${below.join(", ")}`;
}
