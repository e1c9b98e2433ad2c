/** Writes tried on the scratch copy, and how the latest one ended. */

import { Check, ShieldAlert } from "lucide-react";
import { Children, type ReactNode, useState } from "react";
import { useSettledWrites, write } from "~/api/edits";
import { type Attempt, commands, type Reason, type Refusal, type Simulation, type Tried } from "~/bindings";
import { Sentences } from "~/components/Sentences";
import { askWhy } from "~/state/simulator";
import { complain } from "~/state/toasts";

export interface Attempts {
  attempt: (attempt: Attempt, onSaved?: (id: string) => void) => void;
  /** Held until the person, the clock or the policy changes. */
  latest: { attempt: Attempt; tried: Tried } | null;
  refusal: Refusal | null;
  forget: () => void;
}

export function useAttempts(simulation: Simulation, module: string): Attempts {
  const [kept, keep] = useState<{ scope: string; attempt: Attempt; tried: Tried } | null>(null);
  const scopeAfter = (writes: number): string => JSON.stringify([simulation, writes]);
  const attempt = (what: Attempt, onSaved?: (id: string) => void): void => {
    const run = async (): Promise<Tried> => {
      const tried = await commands.attempt(simulation, module, what);
      if (tried.kind === "saved") onSaved?.(tried.id);
      else if (tried.refusal.changes) askWhy(what.kind);
      return tried;
    };
    write(run).then(
      (tried) => keep({ scope: scopeAfter(useSettledWrites.getState()), attempt: what, tried }),
      complain,
    );
  };
  const scope = scopeAfter(useSettledWrites());
  const latest = kept?.scope === scope ? kept : null;
  return {
    attempt,
    latest,
    refusal: latest?.tried.kind === "refused" ? latest.tried.refusal : null,
    forget: () => keep(null),
  };
}

/** A guard's message, or else the sentences that decided. */
export function Reasons({ reasons }: { reasons: Reason[] }): ReactNode {
  const one = ({ message, sentences }: Reason): ReactNode =>
    message === null ? <Sentences explanation={{ sentences }} /> : <p>{message}</p>;
  return Children.toArray(reasons.map(one));
}

/** "Saved" or "Refused", with the reasons that stand at none of the form's `fields`. */
export function Outcome({ attempts, fields }: { attempts: Attempts; fields: { name: string }[] }): ReactNode {
  const { latest, refusal } = attempts;
  if (!latest) return null;
  if (!refusal)
    return (
      <div className="outcome notice allow" role="status">
        <Check aria-hidden />
        <span>
          <strong>Saved</strong>
          {latest.attempt.kind === "delete" && ": the record is deleted"}
        </span>
      </div>
    );
  return (
    <div className="outcome notice deny" role="alert">
      <ShieldAlert aria-hidden />
      <div>
        <strong>Refused</strong>
        <Reasons reasons={refusal.reasons.filter(({ field }) => !fields.some(({ name }) => name === field))} />
      </div>
    </div>
  );
}
