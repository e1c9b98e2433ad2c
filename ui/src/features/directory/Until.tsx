import "./directory.css";
import { CalendarClock, CalendarX } from "lucide-react";
import { type ReactNode, useState } from "react";
import { Dialog, DialogTrigger, Popover } from "react-aria-components";
import type { EndDate, Leaver } from "~/bindings";
import { Button } from "~/components/Button";
import { Chip } from "~/components/Chip";
import { Row, TextInput } from "~/components/inputs";
import { PlaceLink } from "~/components/Sentences";
import { capitalise, typedDate } from "~/words";

const LOOKS = {
  soon: { word: "ends", tone: "conditional", icon: CalendarClock },
  ended: { word: "ended", tone: "deny", icon: CalendarX },
  later: { word: "until", tone: "neutral", icon: CalendarClock },
} as const;

/** "ends 31 Jan 2027". */
export function endText({ state, date }: EndDate): string {
  return `${LOOKS[state].word} ${date}`;
}

export function EndChip({ end }: { end: EndDate }): ReactNode {
  const { tone, icon } = LOOKS[end.state];
  return (
    <Chip tone={tone} icon={icon}>
      {endText(end)}
    </Chip>
  );
}

/** For a row that has no room for the date. */
export function EndMark({ what, end }: { what: string; end: EndDate }): ReactNode {
  const [Icon, text] = [LOOKS[end.state].icon, `${what} ${endText(end)}`];
  return (
    <Icon className={`mark end-${end.state}`} role="img" aria-label={text}>
      <title>{text}</title>
    </Icon>
  );
}

interface Props {
  /** What ends: "Auditor". */
  what: string;
  /** As the policy writes it. */
  value: string | null;
  /** How it stands today, once the workspace has said. */
  end?: EndDate | null;
  onChange: (until: string | null) => void;
}

/** Shows when something ends, and opens a field to change that. */
export function Until({ what, value, end, onChange }: Props): ReactNode {
  const [isOpen, setOpen] = useState(false);
  const shown = value === null ? null : (end ?? { state: "later" as const, date: value });
  const set = (until: string | null): void => {
    setOpen(false);
    onChange(until);
  };
  return (
    <DialogTrigger isOpen={isOpen} onOpenChange={setOpen}>
      <Button
        look={shown ? "plain" : "quiet"}
        className={shown ? `chip ${LOOKS[shown.state].tone}` : ""}
        icon={LOOKS[shown?.state ?? "later"].icon}
        aria-label={`End of ${what}: ${shown ? endText(shown) : "no end"}`}
      >
        {shown ? endText(shown) : "no end"}
      </Button>
      <Popover className="popover until" placement="bottom start" offset={4}>
        <Dialog aria-label={`End of ${what}`}>
          <strong className="clip">{capitalise(what)}, until</strong>
          <TextInput
            label="Last day"
            value={value?.replace("T", " ") ?? ""}
            placeholder="YYYY-MM-DD"
            autoFocus
            check={(text) =>
              text.trim() && !typedDate(text) ? "Write a date as 2027-01-31, or 2027-01-31 17:00." : null
            }
            onCommit={(text) => set(typedDate(text))}
          />
          <p className="help">It lasts through that day, in the policy's time zone. Enter saves it.</p>
          {value !== null && <Button onPress={() => set(null)}>No end</Button>}
        </Dialog>
      </Popover>
    </DialogTrigger>
  );
}

/** Those whose role or membership ends soon or has ended. */
export function Leavers({ leavers }: { leavers: Leaver[] }): ReactNode {
  if (leavers.length === 0) return null;
  return (
    <Row label="Ending">
      {leavers.map(({ user, end }) => (
        <div key={user.name} className="line wrap loose">
          <PlaceLink place={["users", user.name]}>{user.label}</PlaceLink>
          <EndChip end={end} />
        </div>
      ))}
    </Row>
  );
}
