import { CircleCheck, DoorOpen, TrendingDown, TrendingUp } from "lucide-react";
import type { ReactNode } from "react";
import type { Audit, AuditDifference, Named } from "~/bindings";
import { Chip } from "~/components/Chip";
import { ChangeLine } from "~/components/Impact";
import { counted, listed, quoted } from "~/words";

const MOST_LISTED = 40;

function people(differences: AuditDifference[]): number {
  return new Set(differences.map(({ user }) => user)).size;
}

/** What installing the draft would change: someone loses what the database allows today and the draft does not. */
export function AuditTally({ audit: { differences, people: tried } }: { audit: Audit }): ReactNode {
  if (tried === 0) return <p>Nobody could be tried, so who gains or loses is not known.</p>;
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
      <span className="muted">of {tried} tried, on some rows</span>
    </p>
  );
}

export function AuditFindings({
  audit,
  role,
  isInstalled,
  closed,
}: {
  audit: Audit;
  role: string;
  isInstalled: boolean;
  /** The modules with no rule. */
  closed: Named[];
}): ReactNode {
  const { differences, doors, untried, people: tried } = audit;
  const sorted = differences.toSorted((a, b) => Number(a.database_allows) - Number(b.database_allows));
  const groups = Map.groupBy(sorted, ({ type, database_allows }) => `${database_allows} ${type}`);
  return (
    <>
      {isInstalled && differences.length === 0 && tried > 0 ? (
        <p className={doors.length === 0 ? "notice allow" : "notice info"}>
          <CircleCheck aria-hidden />
          <span>
            The role {role} gets just what the draft allows, for the {counted(tried, "person", "people")} and the rows
            tried.
            {doors.length === 0 && " No way round was found."}
          </span>
        </p>
      ) : (
        <>
          {isInstalled && differences.length > 0 && (
            <p>The database differs from the draft. Were the draft enforced:</p>
          )}
          <AuditTally audit={audit} />
        </>
      )}
      {groups.size > 0 && (
        <div>
          {[...groups].map(([key, group]) => (
            <Group key={key} differences={group} closed={closed} />
          ))}
        </div>
      )}
      {differences.some((each) => !each.database_allows) && (
        <p className="help">Installing grants nothing: what your own grants and policies deny stays denied.</p>
      )}
      {untried.length > 0 && (
        <details open={tried === 0}>
          <summary>
            Not tried <span className="detail">{untried.length}</span>
          </summary>
          <ul className="plain-list indented selectable muted">
            {untried.map((note) => (
              <li key={note}>{quoted(note)}</li>
            ))}
          </ul>
        </details>
      )}
      {isInstalled && doors.length > 0 && (
        <>
          <h3>{counted(doors.length, "way", "ways")} round the rules</h3>
          <ul className="plain-list">
            {doors.map(({ relation, kind, name, message }) => (
              <li key={`${relation}\n${kind}\n${name}`} className="notice conditional">
                <DoorOpen aria-hidden />
                <span>{quoted(message)}</span>
              </li>
            ))}
          </ul>
        </>
      )}
    </>
  );
}

/** The gains, or the losses, on one table. */
function Group({ differences, closed }: { differences: AuditDifference[]; closed: Named[] }): ReactNode {
  const [first] = differences;
  if (!first) return null;
  const verb = first.database_allows ? "lose" : "gain";
  const actions = listed([...new Set(differences.map(({ action }) => action))]);
  const which = closed.some(({ name }) => name === first.type) ? "all" : "some";
  const sentence = `${counted(people(differences), `person ${verb}s`, `people ${verb}`)} ${which} ${first.type} rows (${actions})`;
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
