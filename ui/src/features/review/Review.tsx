import { Package } from "lucide-react";
import type { ReactNode } from "react";
import { useCommand } from "~/api/queries";
import type { Place } from "~/bindings";
import { Button } from "~/components/Button";
import { Select } from "~/components/inputs";
import { Note } from "~/components/Notice";
import { Screen } from "~/components/Screen";
import { showDialog } from "~/state/dialogs";
import { stay } from "~/state/navigation";
import { useOutline } from "~/state/outline";
import { useSimulator } from "~/state/simulator";
import { versionName } from "~/words";
import { Changes } from "./Changes";
import { PublishDialog } from "./PublishDialog";

export function Review({ place }: { place: Place }): ReactNode {
  const { latest_version } = useOutline();
  const now = useSimulator((state) => state.setting.now);
  const [, from = String(latest_version), to = "draft"] = place;
  const versions = useCommand("versions", []).data ?? [];
  const options = [
    { value: "draft", label: "The draft" },
    ...versions.map(({ number, note }) => ({ value: String(number), label: versionName(number), detail: note })),
  ];
  const numbered = (side: string): number | null => (side === "draft" ? null : Number(side));
  return (
    <Screen
      title="Review"
      subtitle="Who gains and who loses what"
      actions={
        <Button icon={Package} onPress={() => showDialog(<PublishDialog />)}>
          Publish the draft
        </Button>
      }
    >
      <div className="line">
        From
        <Select label="From" value={from} options={options} onChange={(next) => stay(["#review", next, to])} />
        to
        <Select label="To" value={to} options={options} onChange={(next) => stay(["#review", from, next])} />
      </div>
      {now && (
        <Note tone="conditional">
          This compares them at {now.replace("T", " ").slice(0, 16)}, the time on the simulator's clock, and leaves out
          what ends before then.
        </Note>
      )}
      <div className="scrolls">
        <Changes between={{ from: numbered(from), to: numbered(to), setting: { site: null, now } }} />
      </div>
    </Screen>
  );
}
