import { Check, Pin, WandSparkles } from "lucide-react";
import type { ReactNode } from "react";
import { undo, write } from "~/api/edits";
import { useCommand } from "~/api/queries";
import { commands, type Question, type Topic } from "~/bindings";
import { Button } from "~/components/Button";
import { Problem } from "~/components/Notice";
import { Card } from "~/components/Screen";
import { Sentences } from "~/components/Sentences";
import { showDialog } from "~/state/dialogs";
import { go } from "~/state/navigation";
import { askWhy, useSimulation } from "~/state/simulator";
import { complain, toast } from "~/state/toasts";
import { FixesDialog } from "./FixesDialog";

export function WhyCard({ seat, topic }: { seat: number; topic: Topic }): ReactNode {
  const simulation = useSimulation(seat);
  const { data: why, error } = useCommand("why", [simulation, topic]);
  if (!why) return <Problem error={error} />;
  const { heading, allow, explanation, question, is_tested } = why;
  const keep = (asked: Question): void =>
    void write(() => commands.keepAsTest(asked)).then(
      () => toast("Kept as a test.", { label: "Undo", run: undo }),
      complain,
    );
  const other = topic.action === "read" ? "update" : "read";
  const turn = topic.field !== null && topic.action !== "create" && (
    <Button look="link" onPress={() => askWhy(other, topic.field)}>
      And to {other}?
    </Button>
  );
  return (
    <Card className="why" title={heading} actions={turn}>
      <div className="why-text" aria-live="polite">
        <Sentences explanation={explanation} />
      </div>
      {!simulation.live && (
        <div className="line wrap why-actions">
          {question && (
            <Button
              icon={WandSparkles}
              onPress={() => showDialog(<FixesDialog question={question} isAllowed={allow} />)}
            >
              Ways to {allow ? "stop" : "allow"} it
            </Button>
          )}
          {question && (
            <Button icon={is_tested ? Check : Pin} isDisabled={is_tested} onPress={() => keep(question)}>
              {is_tested ? "Already a test" : "Keep as a test"}
            </Button>
          )}
          <Button
            onPress={() =>
              go([
                "#who-can",
                topic.module,
                topic.action,
                typeof topic.record === "string" ? topic.record : "",
                topic.field ?? "",
              ])
            }
          >
            Who can?
          </Button>
        </div>
      )}
    </Card>
  );
}
