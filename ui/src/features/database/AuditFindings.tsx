import { CircleCheck, DoorOpen, TrendingDown, TrendingUp } from "lucide-react";
import type { ReactNode } from "react";
import type { Audit, AuditDifference } from "~/bindings";
import { Chip } from "~/components/Chip";
import { ChangeLine } from "~/components/Impact";
import { counted, listed, quoted } from "~/words";

const MOST_LISTED = 40;

function people(differences: AuditDifference[]): number {
  return new Set(differences.map(({ user }) => user)).size;
}

/** What installing the draft would change: someone loses what the database allows today and the draft does not. */
export function AuditTally({ audit: { differences, people: tried } }: { audit: Audit }): ReactNode {
  const losing = people(differences.filter((each) => each.database_allows));
  const gaining = people(differences.filter((each) => !each.database_allows));
  return (
    <p className="line wrap">
      {gaining > 0 ? (
        <Chip tone="conditional" icon={TrendingUp}>
          {counted(gaining, "person gains", "people gain")} access
        </Chip>
      ) : (
        <Chip tone="neutral">Nobody gains access</Chip>
      )}
      {losing > 0 && (
        <Chip tone="neutral" icon={TrendingDown}>
          {counted(losing, "person loses", "people lose")} access
        </Chip>
      )}
      <span className="muted">of {tried} tried</span>
    </p>
  );
}

export function AuditFindings({
  audit,
  role,
  isInstalled,
}: {
  audit: Audit;
  role: string;
  isInstalled: boolean;
}): ReactNode {
  const { differences, doors, people: tried } = audit;
  const sorted = differences.toSorted((a, b) => Number(a.database_allows) - Number(b.database_allows));
  const groups = Map.groupBy(sorted, ({ type, database_allows }) => `${database_allows} ${type}`);
  return (
    <>
      {isInstalled && differences.length === 0 ? (
        <p className="notice allow">
          <CircleCheck aria-hidden />
          <span>
            The role {role} gets just what the draft allows, for each of the {counted(tried, "person", "people")} tried.
            {doors.length === 0 && " No way round was found."}
          </span>
        </p>
      ) : (
        <>
          {isInstalled && <p>The database differs from the draft. Were the draft enforced:</p>}
          <AuditTally audit={audit} />
        </>
      )}
      {groups.size > 0 && (
        <div>
          {[...groups].map(([key, group]) => (
            <Group key={key} differences={group} />
          ))}
        </div>
      )}
      {isInstalled && doors.length > 0 && (
        <>
          <h3>{counted(doors.length, "way", "ways")} round the rules</h3>
          <ul className="plain-list">
            {doors.map(({ relation, kind, name, message }) => (
              <li key={`${relation}\n${kind}\n${name}`} className="change selectable">
                <DoorOpen aria-hidden />
                {quoted(message)}
              </li>
            ))}
          </ul>
        </>
      )}
    </>
  );
}

/** The gains, or the losses, on one table. */
function Group({ differences }: { differences: AuditDifference[] }): ReactNode {
  const [first] = differences;
  if (!first) return null;
  const verb = first.database_allows ? "lose" : "gain";
  const actions = listed([...new Set(differences.map(({ action }) => action))]);
  const sentence = `${counted(people(differences), `person ${verb}s`, `people ${verb}`)} rights to ${actions} ${first.type} rows`;
  return (
    <details>
      <summary>
        <ChangeLine direction={first.database_allows ? "lost" : "gained"} sentence={sentence} />
      </summary>
      <ul className="plain-list indented selectable muted">
        {differences.slice(0, MOST_LISTED).map(({ user, action, field, message }) => (
          <li key={`${user}\n${action}\n${field}`}>{quoted(message)}</li>
        ))}
        {differences.length > MOST_LISTED && <li>And {differences.length - MOST_LISTED} more.</li>}
      </ul>
    </details>
  );
}
