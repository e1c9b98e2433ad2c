import { create } from "zustand";
import { commands, type Job } from "~/bindings";

/** The work that is taking a while. */
export const useJobs = create<Job[]>(() => []);

/** Returns whether there was anything to cancel. */
export function cancelJobs(): boolean {
  const jobs = useJobs.getState().filter((job) => job.can_cancel);
  for (const job of jobs) void commands.cancel(job.id);
  return jobs.length > 0;
}

/** A job is listed only once it has lasted a moment, so this also cancels those that appear before `end` settles. */
export function cancelJobsUntil(end: Promise<unknown>): void {
  cancelJobs();
  const stop = useJobs.subscribe(cancelJobs);
  end.then(stop, stop);
}
