import { TrendingDown, TrendingUp } from "lucide-react";
import type { ReactNode } from "react";
import { write } from "~/api/edits";
import { useCommand } from "~/api/queries";
import { commands, type Direction, type Edit, type Summary } from "~/bindings";
import { showDialog } from "~/state/dialogs";
import { useSimulator } from "~/state/simulator";
import { counted } from "~/words";
import { Chip } from "./Chip";
import { Dialog } from "./Dialog";
import { Problem, Working } from "./Notice";

interface Confirmation {
  title: string;
  button: string;
  edit: Edit;
  isDanger?: boolean;
  onDone?: () => void;
  actions?: ReactNode;
  children?: ReactNode;
}

/** Says who would gain or lose what, and only then makes the edit. */
export function confirmEdit(confirmation: Confirmation): void {
  showDialog(<ConfirmEdit {...confirmation} />);
}

export function ConfirmEdit({ title, button, edit, isDanger, onDone, actions, children }: Confirmation): ReactNode {
  const setting = useSimulator((state) => state.setting);
  const { data, error, isPlaceholderData } = useCommand("previewEdit", [edit, setting]);
  const summary = isPlaceholderData ? undefined : data;
  const run = (): Promise<void> => write(() => commands.edit(edit).then(onDone));
  return (
    <Dialog title={title} actions={actions} submit={{ label: button, run, isDanger, isDisabled: !summary }}>
      {children}
      <Problem error={error} />
      {summary ? <Impact summary={summary} /> : !error && <Working>Working out who is affected…</Working>}
    </Dialog>
  );
}

const SHOWN = 8;

function Impact({ summary }: { summary: Summary }): ReactNode {
  const lines = [
    ...summary.changes,
    ...summary.rules.map((rule) => ({ direction: rule.change, sentence: rule.sentence })),
  ];
  const distinct = [...new Map(lines.map((line) => [line.sentence, line])).values()];
  const more = Math.max(0, distinct.length - SHOWN) + summary.unlisted;
  return (
    <>
      <Tally summary={summary} />
      <ul className="plain-list">
        {distinct.slice(0, SHOWN).map((line) => (
          <li key={line.sentence}>
            <ChangeLine {...line} />
          </li>
        ))}
      </ul>
      {summary.renames.map((sentence) => (
        <p key={sentence}>{sentence}.</p>
      ))}
      {more > 0 && <p className="muted">And {counted(more, "more change")}.</p>}
    </>
  );
}

export function Tally({ summary: { gaining, losing, for_others, renames } }: { summary: Summary }): ReactNode {
  if (gaining + losing + for_others.length === 0) {
    return (
      <p>
        {renames.length > 0 ? "Only names change, but a server will notice them." : "Nobody gains or loses anything."}
      </p>
    );
  }
  return (
    <p className="line">
      {(gaining > 0 || for_others.includes("gained")) && (
        <Chip tone="conditional" icon={TrendingUp}>
          {gaining > 0 ? counted(gaining, "person gains", "people gain") : "Unlisted people could gain"} access
        </Chip>
      )}
      {(losing > 0 || for_others.includes("lost")) && (
        <Chip tone="neutral" icon={TrendingDown}>
          {losing > 0 ? counted(losing, "person loses", "people lose") : "Unlisted people could lose"} access
        </Chip>
      )}
    </p>
  );
}

/** Gains stand out, since a wrong one is the costlier mistake. */
export function ChangeLine({ direction, sentence }: { direction: Direction; sentence: string }): ReactNode {
  const Icon = direction === "gained" ? TrendingUp : TrendingDown;
  return (
    <span className={`change ${direction}`}>
      <Icon aria-hidden />
      <span>{sentence}</span>
    </span>
  );
}
