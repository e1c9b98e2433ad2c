import { useState } from "react";
import { useSaved } from "~/api/edits";
import type { Guard, ModuleSheet } from "~/bindings";
import type { GuardDraft } from "./GuardCard";

interface Guards {
  saved: Guard[];
  /** Those and, last, a new one that is not saved until it has a condition. */
  all: GuardDraft[];
  begin: (guard: Omit<Guard, "unless">) => void;
  change: (position: number, guard: GuardDraft) => void;
  remove: (position: number) => void;
}

export function useGuards({ name: module, keys }: ModuleSheet): Guards {
  const [saved, save] = useSaved(keys.guards ?? [], (guards) => ({ kind: "set_guards", module, guards }));
  const [begun, setBegun] = useState<GuardDraft | null>(null);
  return {
    saved,
    all: begun ? [...saved, begun] : saved,
    begin: (guard) => setBegun({ ...guard, unless: null }),
    change: (position, { unless, ...rest }) => {
      if (position === saved.length) setBegun(unless === null ? { ...rest, unless } : null);
      if (unless !== null) save(saved.toSpliced(position, 1, { ...rest, unless }));
    },
    remove: (position) => (position === saved.length ? setBegun(null) : save(saved.toSpliced(position, 1))),
  };
}
