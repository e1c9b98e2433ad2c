import { commands } from "~/bindings";
import { resetDatabase } from "~/state/database";
import { resetNavigation } from "~/state/navigation";
import { resetSimulator } from "~/state/simulator";
import { write } from "./edits";
import { queryClient } from "./queries";

/** Runs something that may open another workspace. If it does, nothing about the last one is kept. */
export function switching<T>(action: () => Promise<T>): Promise<T> {
  const path = async (): Promise<string | undefined> => (await commands.outline())?.path;
  return write(async () => {
    const before = await path();
    const result = await action();
    if ((await path()) !== before) {
      queryClient.setQueryData(["outline", []], null);
      resetNavigation();
      resetSimulator();
      resetDatabase();
    }
    return result;
  });
}
