import { type ReactNode, useEffect } from "react";
import { Label, ProgressBar } from "react-aria-components";
import { commands, events, type Job } from "~/bindings";
import { Button } from "~/components/Button";
import { cancelJobs, useJobs } from "~/state/jobs";

/** Work that is taking a while. It lies above dialogs, and the rest of the window stays in use. */
export function Progress(): ReactNode {
  const jobs = useJobs();
  useEffect(() => {
    const listening = events.progress.listen(({ payload }) => useJobs.setState(payload, true));
    // A dialog keeps the focus to itself, so the keyboard needs a way that does not go through the button.
    const onKey = (event: KeyboardEvent): void => {
      if (event.key === "Escape" && cancelJobs()) event.stopPropagation();
    };
    window.addEventListener("keydown", onKey, true);
    return () => {
      void listening.then((stop) => stop());
      window.removeEventListener("keydown", onKey, true);
    };
  }, []);
  return jobs.map((job) => (
    <div key={job.id} className="toast job">
      <Bar {...job} />
      <Button isDisabled={!job.can_cancel} onPress={() => void commands.cancel(job.id)}>
        Cancel <kbd className="muted">Esc</kbd>
      </Button>
    </div>
  ));
}

function Bar({ doing, done, total }: Job): ReactNode {
  const count = [done > 0 || total ? done : null, total || null].flatMap((own) => own?.toLocaleString("en") ?? []);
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
