/** The choice between the sample and the database's own rows. */

import { type ReactNode, useEffect, useState } from "react";
import { Switch } from "react-aria-components";
import { refresh, useCommand } from "~/api/queries";
import { CANCELLED } from "~/bindings";
import { Button } from "~/components/Button";
import { Problem } from "~/components/Notice";
import { simulateLive, useSimulator } from "~/state/simulator";
import { useConnected } from "../database/ConnectDialog";

/** Only for a workspace that has had a database. */
export function LiveSwitch(): ReactNode {
  const isLive = useSimulator((state) => state.isLive);
  const whenConnected = useConnected();
  if (!useCommand("connection", []).data?.location) return null;
  return (
    <Switch
      className="switch"
      isSelected={isLive}
      onChange={(isOn) => (isOn ? whenConnected(() => simulateLive(true)) : simulateLive(false))}
    >
      <span className="track" />
      Live
    </Switch>
  );
}

export function SampleNotice(): ReactNode {
  const whenConnected = useConnected();
  return (
    <p className="banner sample">
      <span className="spacer">Only a sample of this table</span>
      <Button look="link" onPress={() => whenConnected(() => simulateLive(true))}>
        Show the real rows
      </Button>
    </p>
  );
}

/** A database may answer the next time, so a live question that failed can be asked again. */
export function SimulatorProblem({ error }: { error: unknown }): ReactNode {
  const isLive = useSimulator((state) => state.isLive);
  return (
    <>
      <Problem error={error} retry={refresh} />
      {isLive && Boolean(error) && error !== CANCELLED && (
        <div className="line">
          <Button onPress={() => void refresh()}>Try again</Button>
          <Button look="quiet" onPress={() => simulateLive(false)}>
            Back to the sample
          </Button>
        </div>
      )}
    </>
  );
}

/** The text once typing has paused, so that the database is not searched for each key. */
export function usePaused(text: string, isWanted: boolean): string {
  const [paused, setPaused] = useState(text);
  useEffect(() => {
    const timer = isWanted ? setTimeout(() => setPaused(text), 250) : undefined;
    return () => clearTimeout(timer);
  }, [text, isWanted]);
  return isWanted ? paused : text;
}
