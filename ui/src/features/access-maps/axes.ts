import type { MapColumn, MapRow } from "~/bindings";

/** A module's row, or `null` for the row of defaults. */
export type Line = MapRow | null;
export type Column = MapColumn & { at: number };
