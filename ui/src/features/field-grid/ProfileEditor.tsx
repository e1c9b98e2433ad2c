import { Layers, Plus } from "lucide-react";
import { type ReactNode, useState } from "react";
import { edit, write } from "~/api/edits";
import { useCommand } from "~/api/queries";
import { commands, type Edit, type Place, type ProfileRef } from "~/bindings";
import { Button, IconButton } from "~/components/Button";
import { Dialog } from "~/components/Dialog";
import { ItemActions } from "~/components/ItemActions";
import { Row, Select, TextInput } from "~/components/inputs";
import { Empty, Problem } from "~/components/Notice";
import { Picker, PickMany } from "~/components/Picker";
import { PlaceLink } from "~/components/Sentences";
import { showDialog } from "~/state/dialogs";
import { stay } from "~/state/navigation";
import { counted } from "~/words";
import { ROLES } from "../directory/UserForm";
import { ExportsAndOwners } from "./ExportsAndOwners";
import { PermissionGrid } from "./PermissionGrid";
import type { PartProps } from "./part";

interface Props {
  /** `null` for the default profiles. */
  module: string | null;
  names: string[];
  /** Default profiles that a new one may start from. */
  copyable: string[];
  /** The profile's name, and a place inside it. */
  rest: string[];
}

function placeOf(module: string | null, ...keys: string[]): Place {
  return module === null ? ["default_profiles", ...keys] : ["modules", module, "profiles", ...keys];
}

/** Whether a place inside the profiles, from a profile's name on, is about exports or owners. */
export function isAboutExports([, key, action]: string[]): boolean {
  return key === "#exports" || key === "assignable_users" || (key === "allow" && Boolean(action?.includes(".")));
}

export function ProfileEditor({ module, names, copyable, rest: [wanted, ...inside] }: Props): ReactNode {
  const name = names.find((each) => each === wanted) ?? names[0];
  const add = (): void => showDialog(<NewProfile module={module} names={names} copyable={copyable} />);
  if (name === undefined) {
    return (
      <Empty
        icon={Layers}
        title="No profiles yet"
        action={
          <Button look="primary" icon={Plus} onPress={add}>
            Add a profile
          </Button>
        }
      >
        A profile says which rows its holders have, and which fields on them.{" "}
        {copyable.length > 0 && "Until there is one here, only the default profiles apply."}
      </Empty>
    );
  }
  const isExports = isAboutExports([name, ...inside]);
  const choose = (next: string): void => stay(placeOf(module, next, ...(isExports ? ["#exports"] : [])));
  const toolbar = (
    <>
      <Select
        label="Profile"
        prefix="Profile: "
        value={name}
        options={names.map((each) => ({ value: each, label: each }))}
        onChange={choose}
      />
      <span className="line close fixed">
        <IconButton icon={Plus} label="Add a profile" onPress={add} />
        <ItemActions item={{ kind: "profile", module, name }} label={name} onGone={(to) => choose(to ?? "")} />
      </span>
      <Usage profile={{ module, name }} />
    </>
  );
  return (
    <Loaded
      key={name}
      profile={{ module, name }}
      inside={inside}
      toolbar={toolbar}
      Part={isExports ? ExportsAndOwners : PermissionGrid}
    />
  );
}

function Loaded({ Part, ...props }: Omit<PartProps, "sheet"> & { Part: (props: PartProps) => ReactNode }): ReactNode {
  const { data, error } = useCommand("profile", [props.profile]);
  // Asked for here too, so that the grid does not first appear without them.
  const fields = useCommand("fields", [props.profile.module]).data;
  return data && fields ? <Part {...props} sheet={data} /> : <Problem error={error} />;
}

function giving({ module, name }: ProfileRef, role: string): Edit {
  return { kind: "set_map_entry", holder: { kind: "role", name: role }, module, entry: [name] };
}

function Usage({ profile }: { profile: ProfileRef }): ReactNode {
  const { data } = useCommand("profile", [profile]);
  const isUnused = data && data.roles.length + data.users + data.lookups === 0;
  const some = (count: number | undefined, what: string): string[] => (count ? [counted(count, what)] : []);
  const others = [...some(data?.users, "user"), ...some(data?.lookups, "lookup")];
  return (
    <span className="muted clip spacer whole gives-way" title={[...(data?.roles ?? []), ...others].join(", ")}>
      {isUnused && (
        <Picker label="Role" offer={ROLES} onPick={(role) => void edit(giving(profile, role))}>
          <Button look="link">Give it to a role…</Button>
        </Picker>
      )}
      {data && !isUnused && (
        <>
          used by{" "}
          {data.roles.length > 0 && <PlaceLink place={["#maps"]}>{counted(data.roles.length, "role")}</PlaceLink>}
          {data.roles.length > 0 && others.length > 0 && ", "}
          {others.join(", ")}
        </>
      )}
    </span>
  );
}

function NewProfile({ module, names, copyable }: Omit<Props, "rest">): ReactNode {
  const [typed, setName] = useState("");
  const [start, setStart] = useState("");
  const [roles, setRoles] = useState<string[]>([]);
  const profile = { module, name: typed.trim() };
  const originals: ProfileRef[] = [
    ...names.map((name) => ({ module, name })),
    ...copyable.map((name) => ({ module: null, name })),
  ];
  const options = [
    { value: "", label: "Nothing allowed" },
    ...originals.map((original, at) => ({
      value: String(at),
      label: `A copy of ${original.name}`,
      detail: original.module === module ? null : "default profile",
    })),
  ];
  const edits: Edit[] = [
    { kind: "add_profile", profile, copy_of: start === "" ? null : (originals[Number(start)] ?? null) },
    ...roles.map((role) => giving(profile, role)),
  ];
  const run = (): Promise<void> =>
    write(() =>
      commands
        .edit({ kind: "batch", label: `Add the profile ${profile.name}`, edits })
        .then(() => stay(placeOf(module, profile.name))),
    );
  return (
    <Dialog title="Add a profile" submit={{ label: "Add", run, isDisabled: !profile.name }}>
      <Row label="Name">
        <TextInput label="Name" value={typed} onChange={setName} autoFocus />
      </Row>
      <Row label="Starts as">
        <Select label="Starts as" value={start} options={options} onChange={setStart} />
      </Row>
      <Row
        label="For the roles"
        help={
          module === null
            ? "It becomes their default, in place of the one they have."
            : "It replaces the profile that they have on this module."
        }
      >
        <PickMany label="For the roles" offer={ROLES} values={roles} onChange={setRoles} />
      </Row>
    </Dialog>
  );
}
