import { Check, TriangleAlert, Users, WandSparkles } from "lucide-react";
import { type ReactNode, useState } from "react";
import { undo, write } from "~/api/edits";
import { useCommand } from "~/api/queries";
import { type ChosenRule, commands, type OfferKind, type StartingRule } from "~/bindings";
import { Button } from "~/components/Button";
import { Checkbox, SearchBox } from "~/components/inputs";
import { Empty, Problem, Working } from "~/components/Notice";
import { Card } from "~/components/Screen";
import { PlaceLink } from "~/components/Sentences";
import { useDatabase } from "~/state/database";
import { go } from "~/state/navigation";
import { useOutline } from "~/state/outline";
import { simulateModule, useSimulator } from "~/state/simulator";
import { complain, toast } from "~/state/toasts";
import { counted } from "~/words";

const KINDS: [OfferKind, string, string?][] = [
  ["own", "Rows that point at a person"],
  ["tenant", "Rows of a tenant"],
  ["follows", "Rows that follow another"],
  ["shared", "Rows that lead to nobody", "Open only the tables that hold nothing private"],
];
const MOST_LISTED = 60;
const FILTER_FROM = 20;

/** Rules that the keys suggest. Ticking one changes nothing until it is applied. */
export function StartingRules(): ReactNode {
  const { people } = useOutline();
  const chosen = useDatabase((state) => state.chosen);
  const setting = useSimulator((state) => state.setting);
  const [search, setSearch] = useState("");
  const range = { search, offset: 0, limit: MOST_LISTED };
  const { data, error, refetch } = useCommand("startingRules", people ? [chosen, setting, range] : null);
  if (!people)
    return (
      <Empty
        icon={Users}
        title="Say which table holds the people"
        action={<Button onPress={() => go(["people"])}>Go to Users</Button>}
      >
        Starting rules follow the keys that lead from a row to a person.
      </Empty>
    );
  const hint = data?.offers.some(([offer]) => offer.is_applied)
    ? "Try them with the simulator's Live switch."
    : "Tick the rules that you want.";
  const clear = (): void => useDatabase.setState({ chosen: [] });
  const apply = (): void => {
    const last = data?.offers.findLast(([offer]) => chosen.some(({ id }) => id === offer.id));
    write(() => commands.applyStartingRules(chosen).then(clear)).then(() => {
      if (last) simulateModule(last[0].module);
      toast(`Added ${counted(chosen.length, "rule")} to the draft.`, { label: "Undo", run: undo });
    }, complain);
  };
  return (
    <>
      <div className="line">
        <p className="muted spacer">These follow from the keys. Each preview counts the rows of the sample.</p>
        {(search || (data?.count ?? 0) >= FILTER_FROM) && (
          <SearchBox label="Filter rules" value={search} onChange={setSearch} isNarrow />
        )}
      </div>
      <Problem error={error} retry={refetch} />
      <div className="stack scrolls spacer">
        {!data && !error && <Working>Reading the keys…</Working>}
        {data?.count === 0 && <p className="muted">{search ? "Nothing matches." : "The keys suggest no rule."}</p>}
        {KINDS.map(([kind, title, advice]) => {
          const offers = data?.offers.filter(([offer]) => offer.kind === kind) ?? [];
          const heading = (
            <>
              {title} {advice && <span className="detail">{advice}</span>}
            </>
          );
          return (
            offers.length > 0 && (
              <Card key={kind} title={heading}>
                {offers.map(([offer, preview]) => (
                  <Offer
                    key={offer.id}
                    offer={offer}
                    preview={preview}
                    choice={chosen.find(({ id }) => id === offer.id)}
                  />
                ))}
              </Card>
            )
          );
        })}
        {data && data.count > MOST_LISTED && (
          <p className="muted">And {data.count - MOST_LISTED} more. Filter to find them.</p>
        )}
      </div>
      <div className="line screen-foot">
        <span className="muted spacer">{chosen.length === 0 ? hint : "Nothing changes until you apply them."}</span>
        {chosen.length > 0 && (
          <Button look="quiet" onPress={clear}>
            Untick all
          </Button>
        )}
        <Button look="primary" icon={WandSparkles} isDisabled={chosen.length === 0} onPress={apply}>
          Apply {chosen.length === 0 ? "rules" : counted(chosen.length, "rule")}
        </Button>
      </div>
    </>
  );
}

interface OfferProps {
  offer: StartingRule;
  preview: string;
  choice: ChosenRule | undefined;
}

function Offer({
  offer: { id, module, sentence, caveats, is_applied, writing },
  preview,
  choice,
}: OfferProps): ReactNode {
  const choose = (next: Omit<ChosenRule, "id"> | null): void =>
    useDatabase.setState(({ chosen }) => {
      const others = chosen.filter((each) => each.id !== id);
      return { chosen: next && (next.writes || !is_applied) ? [...others, { id, ...next }] : others };
    });
  const roles = choice?.roles ?? [];
  const chooseRole = (role: string, isTicked: boolean): void => {
    const next = isTicked ? [...roles, role] : roles.filter((each) => each !== role);
    choose({ writes: next.length > 0, roles: next });
  };
  const isOn = is_applied || choice !== undefined;
  return (
    <div className="offer">
      {is_applied ? (
        <p className="applied">
          <Check role="img" aria-label="Applied:" />
          <span className="spacer">
            {sentence}
            {writing?.is_applied &&
              `, and ${writing.roles.length > 0 ? "some roles " : ""}may add, change and delete them`}
            <span className="help">{preview}</span>
          </span>
          <PlaceLink place={["modules", module, "rules", "grants", "read"]}>In the draft</PlaceLink>
        </p>
      ) : (
        <Checkbox
          checked={isOn}
          help={preview}
          onChange={(isTicked) => choose(isTicked ? { writes: false, roles: [] } : null)}
        >
          {sentence}
        </Checkbox>
      )}
      {caveats.map((caveat) => (
        <p key={caveat} className="caveat indented">
          <TriangleAlert aria-hidden />
          {caveat}
        </p>
      ))}
      {isOn && writing && !writing.is_applied && (
        <div className="indented writing">
          {writing.roles.length === 0 ? (
            <Checkbox
              checked={choice?.writes ?? false}
              help={choice?.writes ? writing.limit : undefined}
              onChange={(writes) => choose({ writes, roles: [] })}
            >
              They may also add, change and delete them
            </Checkbox>
          ) : (
            <fieldset className="line wrap loose">
              <legend>Members may also add, change and delete them, if their role is</legend>
              {writing.roles.map(({ value, label }) => (
                <Checkbox
                  key={value}
                  checked={roles.includes(value)}
                  onChange={(isTicked) => chooseRole(value, isTicked)}
                >
                  {label}
                </Checkbox>
              ))}
            </fieldset>
          )}
          {roles.length > 0 && <p className="help">{writing.limit}</p>}
        </div>
      )}
    </div>
  );
}
