import { useState } from "react";
import { useSettledWrites } from "~/api/edits";

type Answers = Map<string, string>;

/**
 * Says which answers on screen the latest write changed. `scope` names what is being looked at: when that changes,
 * nothing counts as changed. `answers` is nothing while they are still those of an earlier scope.
 */
export function useChanged(scope: unknown, answers: [string, string][] | undefined): (key: string) => boolean {
  const writes = useSettledWrites();
  const [seen, setSeen] = useState<{ scope: string; writes: number; before: Answers; after: Answers } | null>(null);
  const key = JSON.stringify(scope);
  if (!answers) return () => false;
  const now = new Map(answers);
  if (seen?.scope !== key) setSeen({ scope: key, writes, before: now, after: now });
  else if (seen.writes !== writes) setSeen({ scope: key, writes, before: seen.after, after: now });
  return (answer) => seen?.scope === key && seen.before.get(answer) !== seen.after.get(answer);
}
