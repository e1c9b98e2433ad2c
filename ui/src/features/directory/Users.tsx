import { CalendarClock, CalendarX, FileInput, Plus, User } from "lucide-react";
import { type ReactNode, useState } from "react";
import { write } from "~/api/edits";
import { usePaged } from "~/api/queries";
import { commands, type Place, type UserRow } from "~/bindings";
import { Button } from "~/components/Button";
import { Chip } from "~/components/Chip";
import { Dialog } from "~/components/Dialog";
import { Row, SearchBox, TextInput } from "~/components/inputs";
import { Empty } from "~/components/Notice";
import { Screen, Tabbed } from "~/components/Screen";
import { Table } from "~/components/Table";
import { showDialog } from "~/state/dialogs";
import { stay } from "~/state/navigation";
import { useOutline } from "~/state/outline";
import { personFor, simulatePerson } from "~/state/simulator";
import { counted, fold, keyFor } from "~/words";
import { showImport } from "../transfer/ImportDialog";
import { PeopleTable } from "./PeopleTable";
import { EndMark, endText } from "./Until";
import { UserForm } from "./UserForm";

const TABS = [
  { value: "users", label: "Everyone" },
  { value: "people", label: "Where they come from" },
];

export function Users({ place }: { place: Place }): ReactNode {
  const { users } = useOutline();
  const tab = place[0] === "people" ? "people" : "users";
  const actions = (
    <>
      <Button icon={FileInput} onPress={showImport}>
        Import
      </Button>
      <Button icon={Plus} onPress={() => showDialog(<NewUser />)}>
        Add a user
      </Button>
    </>
  );
  return (
    <Screen title="Users" subtitle={counted(users, "user")} actions={actions}>
      <Tabbed label="Users" tabs={TABS} value={tab} onChange={(next) => stay([next])}>
        {tab === "people" ? <PeopleTable /> : <Everyone id={place[1]} />}
      </Tabbed>
    </Screen>
  );
}

function Everyone({ id }: { id: string | undefined }): ReactNode {
  const { first_user, ending_soon, ended } = useOutline();
  const [search, setSearch] = useState("");
  const rows = usePaged(
    "users",
    (slice) => [{ search, ...slice }],
    (page) => page,
  );
  const chosen = id ?? first_user;
  if (chosen === null) {
    return (
      <Empty icon={User} title="No users yet">
        Add a few people, or import a staff list. The simulator can then show what each of them sees.
      </Empty>
    );
  }
  const filters = [
    { text: "ends soon", label: "Ends soon", icon: CalendarClock, count: ending_soon },
    { text: "has ended", label: "Ended", icon: CalendarX, count: ended },
  ].filter(({ count }) => count > 0);
  return (
    <div className="split">
      <div className="stack">
        <SearchBox label="Filter by name, role or group" value={search} onChange={setSearch} />
        {filters.length > 0 && (
          <div className="line wrap close">
            {filters.map(({ text, label, icon, count }) => (
              <Button
                key={text}
                look="quiet"
                icon={icon}
                aria-pressed={search === text}
                onPress={() => setSearch(search === text ? "" : text)}
              >
                {label}: {count.toLocaleString("en")}
              </Button>
            ))}
          </div>
        )}
        <Table
          label="Users"
          rows={rows}
          rowHeight={46}
          columns={[{ key: "name", label: "Name, roles and groups", cell: (row) => <UserCell row={row} /> }]}
          isChosen={(row) => row.id === chosen}
          onChoose={(row) => stay(["users", row.id])}
        />
      </div>
      <UserForm key={chosen} id={chosen} />
    </div>
  );
}

function UserCell({ row }: { row: UserRow }): ReactNode {
  const { ending } = row;
  const detail = [ending && `${ending.label} ${endText(ending.end)}`, row.roles.join(", "), row.groups.join(", ")];
  return (
    <>
      <span className="two-lines spacer">
        <span className="clip">{row.name}</span>
        <span className="clip detail">{detail.filter(Boolean).join(" · ") || "No roles or groups"}</span>
      </span>
      {ending && row.active && <EndMark what={ending.label} end={ending.end} />}
      {!row.active && <Chip tone="neutral">inactive</Chip>}
    </>
  );
}

function NewUser(): ReactNode {
  const [name, setName] = useState("");
  const isFirst = useOutline().users === 0;
  const [typedId, setId] = useState<string | null>(null);
  const id = (typedId ?? keyFor(fold(name))).trim();
  const show = (): void => {
    stay(["users", id]);
    if (isFirst) simulatePerson(personFor(id));
  };
  const run = (): Promise<void> =>
    write(() => commands.edit({ kind: "add_user", id, user: { name: name.trim() || null } }).then(show));
  return (
    <Dialog title="Add a user" submit={{ label: "Add", run, isDisabled: !id }}>
      <Row label="Name">
        <TextInput label="Name" value={name} onChange={setName} autoFocus />
      </Row>
      <Row label="Id" help="What your servers call this person when they sign in.">
        <TextInput label="Id" value={typedId ?? id} onChange={setId} />
      </Row>
    </Dialog>
  );
}
