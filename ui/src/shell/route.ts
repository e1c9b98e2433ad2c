import type { Outline, Place } from "~/bindings";

/** The entry in the navigation under which a place is shown: a screen's name, or `modules` and a module's name. */
export function sectionOf(place: Place): Place {
  const [first = "", name = "", key] = place;
  if ((first === "roles" || first === "users") && key === "access") return ["#maps"];
  if (first === "modules" || first === "records") return ["modules", name];
  if (first === "people") return ["users"];
  return [["name", "format", "time_zone"].includes(first) ? "settings" : first];
}

/** Where a workspace opens: its first module with profiles, else its first module, else the first steps. */
export function homeOf({ modules }: Outline): Place {
  const module = modules.find((each) => each.schemes.includes("profiles")) ?? modules[0];
  return module ? ["modules", module.name] : ["#welcome"];
}
