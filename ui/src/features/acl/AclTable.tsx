import "./acl.css";
import { Check, Plus } from "lucide-react";
import { type ReactNode, useState } from "react";
import { edit, editAll } from "~/api/edits";
import { rowsOf, useCommand, usePaged } from "~/api/queries";
import type { AclLevel, Choice, Edit } from "~/bindings";
import { Button } from "~/components/Button";
import { Chip } from "~/components/Chip";
import { CoverageSwitch, Untested } from "~/components/Coverage";
import { Grid, selected, useSelection } from "~/components/Grid";
import { SearchBox } from "~/components/inputs";
import { Picker, PRINCIPALS, useLabels } from "~/components/Picker";
import { Table } from "~/components/Table";
import { personFor, simulatePerson, useViewpoint } from "~/state/simulator";
import { capitalise, matches } from "~/words";

const LEVELS: { level: AclLevel; adds: string }[] = [
  { level: "none", adds: "nothing" },
  { level: "reader", adds: "reads records" },
  { level: "author", adds: "+ creates, edits own" },
  { level: "editor", adds: "+ edits any" },
  { level: "designer", adds: "+ changes the design" },
  { level: "manager", adds: "+ access, formulas" },
];

const ALWAYS_LISTED = ["anonymous", "authenticated"];

interface Entry {
  to: Pick<Choice, "value" | "label"> & { detail?: string | null };
  /** `null` for a row that is listed although the table has no such entry. */
  level: AclLevel | null;
}

/** An ACL's entries against its levels, and below it what each person comes to. */
export function AclTable({ name, linked }: { name: string; linked?: string }): ReactNode {
  const written = useCommand("acl", [name]).data?.entries;
  const labelOf = useLabels(PRINCIPALS, ALWAYS_LISTED);
  const [search, setSearch] = useState("");
  const entries: Entry[] = [
    ...ALWAYS_LISTED.map((to) => ({ to: labelOf(to), level: written?.find(([own]) => own.value === to)?.[1] ?? null })),
    ...(written ?? [])
      .filter(([to]) => !ALWAYS_LISTED.includes(to.value) && matches(to.label, search))
      .map(([to, level]) => ({ to, level })),
  ];
  const rank = (level: AclLevel | null): number => LEVELS.findIndex((each) => each.level === (level ?? "none"));
  const row = written ? entries.findIndex((entry) => entry.to.value === linked) : -1;
  const [selection, select] = useSelection({ row, column: rank(entries[row]?.level ?? null) });
  const set = (targets: Entry[], level: AclLevel | null): void => {
    const edits = [...new Set(targets)].map(
      ({ to }): Edit => ({ kind: "set_acl_level", acl: name, to: to.value, level }),
    );
    void editAll(`Change ${edits.length} entries of the ACL`, edits);
  };
  const chosen = selected(selection, rowsOf(entries), LEVELS).map(([entry]) => entry);
  return (
    <>
      <div className="line">
        <SearchBox label="Filter entries and people" value={search} onChange={setSearch} />
        <span className="spacer" />
        <CoverageSwitch />
        <Button isDisabled={chosen.every((entry) => entry.level === null)} onPress={() => set(chosen, null)}>
          Remove
        </Button>
        <Picker
          label="User, group or role"
          offer={PRINCIPALS}
          taken={[...ALWAYS_LISTED, ...(written ?? []).map(([to]) => to.value)]}
          onPick={(to) => void edit({ kind: "set_acl_level", acl: name, to, level: "none" })}
        >
          <Button icon={Plus}>Add an entry</Button>
        </Picker>
      </div>
      <div className="acl-grid">
        <Grid
          label="Entries by level"
          corner="Who"
          rows={rowsOf(entries)}
          columns={LEVELS}
          widths={[196, 70]}
          heading={({ level, adds }) => ({ key: level, title: adds, label: capitalise(level) })}
          rowHeading={({ to }) => (
            <>
              <span className="clip" title={to.label}>
                {to.label}
              </span>
              <span className="clip detail">{to.detail}</span>
              <Untested place={["acls", name, to.value]} />
            </>
          )}
          isStrong={({ to }) => ALWAYS_LISTED.includes(to.value)}
          cell={(entry, { level }) => (
            <LevelMark distance={rank(entry.level) - rank(level)} level={level} onPick={() => set([entry], level)} />
          )}
          selection={selection}
          onSelect={select}
          togglesOnDoubleClick={false}
          onToggle={(targets) =>
            set(
              targets.map(([entry]) => entry),
              targets[0]?.[1].level ?? null,
            )
          }
          onClear={(targets) =>
            set(
              targets.map(([entry]) => entry),
              null,
            )
          }
        />
      </div>
      <p className="hint">
        {LEVELS.slice(1).map(({ level, adds }) => (
          <span key={level} className="legend">
            <strong>{capitalise(level)}</strong> {adds}
          </span>
        ))}
      </p>
      <h2>
        What each person comes to{" "}
        <span className="detail">the highest entry that matches them; none never takes anything away</span>
      </h2>
      <EffectiveLevels name={name} search={search} />
    </>
  );
}

/** The entry's own level, one that it includes, or one above it. */
function LevelMark({ distance, level, onPick }: { distance: number; level: AclLevel; onPick: () => void }): ReactNode {
  const isIncluded = distance > 0 && level !== "none";
  return (
    <span
      className={`level ${distance === 0 ? `own ${level === "none" ? "none" : ""}` : isIncluded ? "included" : ""}`}
      role="img"
      aria-label={distance === 0 ? "This level" : isIncluded ? "Included" : "Not this level"}
      onMouseDown={(event) => event.button === 0 && !event.shiftKey && onPick()}
    >
      {(isIncluded || (distance === 0 && level !== "none")) && <Check aria-hidden />}
    </span>
  );
}

function EffectiveLevels({ name, search }: { name: string; search: string }): ReactNode {
  const { person } = useViewpoint();
  const rows = usePaged(
    "effectiveLevels",
    (slice) => [name, { search, ...slice }],
    (page) => page,
  );
  return (
    <Table
      label="Each person's level"
      rows={rows}
      columns={[
        { key: "name", label: "Person", cell: (row) => <span className="clip">{row.name}</span> },
        {
          key: "level",
          label: "Level",
          width: "120px",
          cell: ({ level }) => <Chip tone={level === "none" ? "neutral" : "allow"}>{capitalise(level)}</Chip>,
        },
        {
          key: "source",
          label: "From the entry",
          cell: ({ source, active }) => (
            <span className="clip muted">
              {source ? `${source.label} (${source.detail})` : active ? "No entry matches" : "Inactive"}
            </span>
          ),
        },
      ]}
      isChosen={(row) =>
        person.kind === "user" ? row.user === person.id : person.kind === "visitor" && row.user === null
      }
      onChoose={(row) => simulatePerson(personFor(row.user))}
    />
  );
}
