import { type ReactNode, useEffect, useState } from "react";
import { useCommand } from "~/api/queries";
import { commands, events } from "~/bindings";
import { Problem } from "~/components/Notice";
import { Simulator } from "~/features/simulator/Simulator";
import { StartScreen } from "~/features/start/StartScreen";
import { takeIn } from "~/features/transfer/ImportDialog";
import { OutlineContext } from "~/state/outline";
import { applyTheme } from "~/state/theme";
import { act, onShortcut } from "./actions";
import { Editor } from "./Editor";
import { Navigation } from "./Navigation";
import { DialogHost, ToastHost } from "./overlays";
import { Progress } from "./Progress";
import { TitleBar } from "./TitleBar";

export function App(): ReactNode {
  const [hasStarted, setStarted] = useState(false);
  const { data: outline, error } = useCommand("outline", hasStarted ? [] : null);
  useEffect(() => {
    applyTheme();
    void takeIn(commands.start).finally(() => setStarted(true));
    const listening = events.signal.listen(({ payload }) => act(payload));
    window.addEventListener("keydown", onShortcut);
    return () => {
      void listening.then((stop) => stop());
      window.removeEventListener("keydown", onShortcut);
    };
  }, []);
  return (
    <OutlineContext value={outline ?? null}>
      <Problem error={error} />
      {outline === null && <StartScreen />}
      {outline && (
        <div className="workbench" key={outline.path}>
          <TitleBar />
          <Navigation />
          <Editor />
          <Simulator />
        </div>
      )}
      <DialogHost />
      <div className="messages" data-react-aria-top-layer>
        <Progress />
        <ToastHost />
      </div>
    </OutlineContext>
  );
}
