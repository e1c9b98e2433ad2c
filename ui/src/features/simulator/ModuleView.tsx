import { Database, EyeOff, Plus, Search } from "lucide-react";
import { type ReactNode, useEffect, useState } from "react";
import { same } from "~/api/model";
import { useCommand, usePaged } from "~/api/queries";
import type { Listing, ListingRow, Menu, Named } from "~/bindings";
import { Button, IconButton } from "~/components/Button";
import { SearchBox } from "~/components/inputs";
import { PlaceLink } from "~/components/Sentences";
import { type Order, Table, type TableColumn } from "~/components/Table";
import { showDialog } from "~/state/dialogs";
import { askWhy, simulate, useSimulation, useSimulator } from "~/state/simulator";
import { useAttempts } from "./attempts";
import { useChanged } from "./changes";
import { SampleNotice, SimulatorProblem, usePaused } from "./Live";
import { NewRecord, StoredRecord } from "./RecordCard";
import { RowFilterDialog } from "./RowFilterDialog";
import { WhyCard } from "./WhyCard";

interface Props {
  seat: number;
  module: Named;
  menu: Menu;
  tabs: ReactNode;
}

/** One module through one person's eyes: their rows, one of them as a form, and why. */
export function ModuleView({ seat, module: { name: module, label }, menu, tabs }: Props): ReactNode {
  const simulation = useSimulation(seat);
  const { record: wanted, isCreating, showHidden, asked } = useSimulator();
  const [search, setSearch] = useState<string | null>(null);
  const [order, setOrder] = useState<Order | null>(null);
  const attempts = useAttempts(simulation, module);
  const view = useCommand("moduleView", [simulation, module]).data;
  const isLive = simulation.live === true;
  const query = {
    module,
    search: usePaused(search ?? "", isLive),
    search_in: null,
    sort: order,
    show_hidden: showHidden,
  };
  const rows = usePaged(
    "listing",
    (slice) => [simulation, { ...query, ...slice }],
    (listing) => listing,
  );
  const listing = rows.answer;
  const isAnswered = same(rows.asked?.[0], simulation) && rows.asked?.[1].search === query.search;
  const isWaiting = isLive && !rows.error && !isAnswered;
  const cells = listing?.rows.flatMap((row): [string, string][] => [
    [row.id, String(row.hidden === null)],
    ...listing.columns.map(({ field }, at): [string, string] => [
      `${row.id}\n${field}`,
      String(row.cells[at] !== null),
    ]),
  ]);
  const hasChanged = useChanged([simulation, query, rows.offset], rows.isStale ? undefined : cells);
  // The first row is fixed as the choice, so that an edit which hides it shows just that, and not another record.
  const first = rows.isStale ? undefined : rows.at(0)?.id;
  useEffect(() => {
    if (wanted === null && first !== undefined && useSimulator.getState().module === module)
      simulate((now) => ({ record: now.record ?? first }));
  }, [wanted, first, module]);
  // A record that is gone is reported once, in place of its form.
  const isGone = Boolean(
    useCommand("form", wanted === null ? null : [simulation, module, { kind: "stored", id: wanted }]).error,
  );
  // An outcome belongs to its record. That of a deletion outlasts it, until another row is chosen.
  const { latest, refusal } = attempts;
  const subject =
    latest?.tried.kind === "saved" ? latest.tried.id : latest && "id" in latest.attempt ? latest.attempt.id : null;
  const isDeleted = latest?.attempt.kind === "delete" && !refusal;
  const isAboutThis = isCreating ? subject === null : subject === wanted || isDeleted;
  const here = isAboutThis ? attempts : { ...attempts, latest: null, refusal: null };
  const changes = asked.action === "update" && asked.field === null ? (here.refusal?.changes ?? null) : null;
  const isInMenu = menu.modules.some(({ name }) => name === module);
  return (
    <>
      <div className="card rows-card" aria-busy={isWaiting}>
        {tabs}
        {view?.is_sample && !isLive && <SampleNotice />}
        {view && view.tabs.length > 0 && (
          <p className="line detail">
            Also sees the tabs
            {view.tabs.map((tab) => (
              <Button key={tab.name} className="chip neutral" onPress={() => askWhy(tab.name)}>
                {tab.label}
              </Button>
            ))}
          </p>
        )}
        {search !== null && <SearchBox label={`Search ${label}`} value={search} onChange={setSearch} autoFocus />}
        {!isInMenu && (
          <p className="muted">
            {label} is not in the menu of {menu.person}.
          </p>
        )}
        <SimulatorProblem error={rows.error} />
        {Boolean(rows.error) && order && (
          <Button look="link" onPress={() => setOrder(null)}>
            Stop sorting
          </Button>
        )}
        {listing && listing.count > 0 && (
          <Table
            label={`${label} records of ${menu.person}`}
            rows={rows}
            rowHeight={29}
            columns={columnsOf(listing, hasChanged)}
            sorting={[order, setOrder]}
            shownColumn={asked.field}
            rowClass={(row) => (hasChanged(row.id) ? "changed" : "")}
            isChosen={(row) => row.id === wanted && !isCreating}
            onChoose={(row) => {
              attempts.forget();
              simulate({
                record: row.id,
                isCreating: false,
                asked: asked.action === "create" || row.hidden !== null ? { action: "read", field: null } : asked,
              });
            }}
          />
        )}
        <div className="line close">
          {isWaiting && <p className="working spacer">Counting in the database…</p>}
          {listing && !isWaiting && (
            <Count
              module={module}
              listing={listing}
              isSearching={Boolean(query.search.trim())}
              scope={[simulation, rows.isStale]}
            />
          )}
          <IconButton
            icon={Search}
            label="Search their rows"
            aria-pressed={search !== null}
            onPress={() => setSearch(search === null ? "" : null)}
          />
          <IconButton
            icon={Database}
            label="Show the row filter for a database"
            onPress={() => showDialog(<RowFilterDialog simulation={simulation} module={module} person={menu.person} />)}
          />
          {isLive ? (
            <span className="muted read-only-mark">Read-only</span>
          ) : (
            <Button
              look="quiet"
              icon={Plus}
              className={view?.may_create ? "" : "struck"}
              aria-label={view?.may_create ? "New" : "New (not offered to them)"}
              onPress={() => simulate({ isCreating: true, asked: { action: "create", field: null } })}
            >
              New
            </Button>
          )}
        </div>
      </div>
      {view && isCreating && <NewRecord seat={seat} module={module} view={view} attempts={here} />}
      {view && !isCreating && wanted !== null && (
        <StoredRecord key={wanted} seat={seat} module={module} view={view} attempts={here} id={wanted} />
      )}
      {!isCreating && !isGone && (
        <WhyCard
          seat={seat}
          topic={{ module, ...asked, record: asked.action === "create" ? null : wanted, parents: null, changes }}
        />
      )}
    </>
  );
}

function columnsOf({ columns }: Listing, hasChanged: (key: string) => boolean): TableColumn<ListingRow>[] {
  const shown = columns.length > 0 ? columns : [{ field: "id", label: "Id", numeric: false }];
  return shown.map(({ field, label, numeric }, at) => ({
    key: field,
    label,
    isNumeric: numeric,
    // Three columns fill the pane exactly, so that none is shown cut in half.
    width: at === 0 ? "minmax(42cqw, 3fr)" : "minmax(29cqw, 2fr)",
    cell: (row) => {
      const [text, mark] = [
        columns.length > 0 ? row.cells[at] : row.id,
        hasChanged(`${row.id}\n${field}`) ? "changed" : "",
      ];
      if (row.hidden !== null)
        return (
          at === 0 && (
            <span className="withheld">
              <EyeOff role="img" aria-label="Hidden:" />
              <span className="clip">{row.hidden}</span>
            </span>
          )
        );
      return text === null ? (
        <span className={`withheld ${mark}`}>
          <EyeOff aria-hidden />
          hidden
        </span>
      ) : (
        <span className={`clip ${mark}`} title={text}>
          {text}
        </span>
      );
    },
  }));
}

interface CountProps {
  module: string;
  listing: Listing;
  isSearching: boolean;
  /** The count is marked if it changes while this stays the same. */
  scope: unknown;
}

function Count({ module, listing: { count, visible, total }, isSearching, scope }: CountProps): ReactNode {
  const showHidden = useSimulator((state) => state.showHidden);
  const isLive = useSimulator((state) => state.isLive);
  const hasChanged = useChanged(scope, [["count", String(visible)]]);
  const number = (value: number): string => value.toLocaleString("en");
  if (isSearching)
    return (
      <p className="muted spacer">
        {number(count)} found among the {number(visible)} visible
      </p>
    );
  return (
    <p className="muted spacer">
      <span className={hasChanged("count") ? "changed" : ""}>
        {total === 0 && !isLive ? (
          <PlaceLink place={["records", module]}>Add sample records</PlaceLink>
        ) : (
          `${number(visible)} of ${number(total)} visible`
        )}
      </span>
      {visible < total && (
        <>
          {" "}
          ·{" "}
          <Button look="link" onPress={() => simulate({ showHidden: !showHidden })}>
            {showHidden ? "hide" : "show"} the rest
          </Button>
        </>
      )}
    </p>
  );
}
