import { type ReactNode, useEffect, useState } from "react";
import { Label, ProgressBar } from "react-aria-components";
import { commands, events, type Job } from "~/bindings";
import { Button } from "~/components/Button";

/** Work that is taking a while. It lies above dialogs, and the rest of the window stays in use. */
export function Progress(): ReactNode {
  const [jobs, setJobs] = useState<Job[]>([]);
  useEffect(() => {
    const listening = events.progress.listen(({ payload }) => setJobs(payload));
    return () => void listening.then((stop) => stop());
  }, []);
  const canCancel = jobs.findLast((job) => job.can_cancel)?.id;
  useEffect(() => {
    // A dialog keeps the focus to itself, so the keyboard needs a way that does not go through the button.
    const onKey = (event: KeyboardEvent): void => {
      if (event.key !== "Escape" || canCancel === undefined) return;
      event.stopPropagation();
      void commands.cancel(canCancel);
    };
    window.addEventListener("keydown", onKey, true);
    return () => window.removeEventListener("keydown", onKey, true);
  }, [canCancel]);
  return (
    <div className="jobs" data-react-aria-top-layer>
      {jobs.map((job) => (
        <div key={job.id} className="toast job">
          <Bar {...job} />
          <Button isDisabled={!job.can_cancel} onPress={() => void commands.cancel(job.id)}>
            Cancel <kbd>Esc</kbd>
          </Button>
        </div>
      ))}
    </div>
  );
}

function Bar({ doing, done, total }: Job): ReactNode {
  const count = [done > 0 || total ? done : null, total || null].flatMap((own) => own?.toLocaleString() ?? []);
  return (
    <ProgressBar value={done} maxValue={total || 1} isIndeterminate={!total}>
      {({ percentage }) => (
        <>
          <Label>{doing}…</Label>
          <span className="muted">{count.join(" of ")}</span>
          <div className="track">
            <div className={total ? "fill" : "fill sweeping"} style={total ? { width: `${percentage}%` } : undefined} />
          </div>
        </>
      )}
    </ProgressBar>
  );
}
