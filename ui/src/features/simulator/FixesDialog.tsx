import { User, Users } from "lucide-react";
import type { ReactNode } from "react";
import { editAndTell } from "~/api/edits";
import { useCommand } from "~/api/queries";
import type { Fix, Question } from "~/bindings";
import { Button } from "~/components/Button";
import { Chip } from "~/components/Chip";
import { Dialog } from "~/components/Dialog";
import { Problem, Working } from "~/components/Notice";
import { closeDialog } from "~/state/dialogs";

export function FixesDialog({ question, isAllowed }: { question: Question; isAllowed: boolean }): ReactNode {
  const { data: fixes, error } = useCommand("fixes", [question]);
  const apply = (fix: Fix): void => {
    closeDialog();
    void editAndTell(fix.edit, `Done: ${fix.steps.join("; ")}.`);
  };
  return (
    <Dialog title={isAllowed ? "Ways to stop it" : "Ways to allow it"} isWide>
      <Problem error={error} />
      {!fixes && !error && <Working>Trying the smallest edits…</Working>}
      {fixes?.length === 0 && (
        <p>No small edit changes this answer. The links under “Why?” lead to the rules that decide it.</p>
      )}
      {Boolean(fixes?.length) && (
        <p className="muted">
          The engine has checked that each of these changes the answer. Those that touch the fewest other people come
          first.
        </p>
      )}
      {fixes?.map((fix) => (
        <section key={fix.steps.join()} className="card fix">
          <div className="stack tight spacer">
            <strong>{fix.steps.join("; and ")}</strong>
            <span className="muted">
              {fix.effects.join(". ")}
              {fix.effects.length > 0 && "."}
            </span>
            <span>
              <Chip tone={fix.others === 0 ? "allow" : "conditional"} icon={fix.others === 0 ? User : Users}>
                {fix.impact}
              </Chip>
            </span>
          </div>
          <Button aria-label={`Apply: ${fix.steps.join("; ")}`} onPress={() => apply(fix)}>
            Apply
          </Button>
        </section>
      ))}
    </Dialog>
  );
}
