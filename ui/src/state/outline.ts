import { createContext, use } from "react";
import type { Outline } from "~/bindings";

export const OutlineContext = createContext<Outline | null>(null);

/** The open workspace's names and counts. */
export function useOutline(): Outline {
  const outline = use(OutlineContext);
  if (!outline) throw new Error("No workspace is open.");
  return outline;
}
