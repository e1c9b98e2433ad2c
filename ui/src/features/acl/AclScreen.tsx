import { Plus, Table } from "lucide-react";
import type { ReactNode } from "react";
import { write } from "~/api/edits";
import { useCommand } from "~/api/queries";
import { commands, type Place } from "~/bindings";
import { Button } from "~/components/Button";
import { askName } from "~/components/Dialog";
import { ItemActions } from "~/components/ItemActions";
import { Select } from "~/components/inputs";
import { Empty } from "~/components/Notice";
import { Screen } from "~/components/Screen";
import { stay } from "~/state/navigation";
import { useOutline } from "~/state/outline";
import { addModule } from "../modules/NewModuleDialog";
import { AclTable } from "./AclTable";

export function AclScreen({ place: [, wanted, linked] }: { place: Place }): ReactNode {
  const { acls } = useOutline();
  const acl = acls.find((each) => each.name === wanted) ?? acls[0];
  const using = useCommand("acl", acl ? [acl.name] : null).data?.modules;
  const choose = (name: string | null): void => stay(["acls", name ?? ""]);
  const add = (): void =>
    askName({
      title: "Add an ACL table",
      button: "Add",
      run: (name) => write(() => commands.edit({ kind: "add_acl", name }).then(() => choose(name))),
    });
  const actions = (
    <>
      {acl && (
        <Select
          label="ACL"
          value={acl.name}
          options={acls.map(({ name, label }) => ({ value: name, label }))}
          onChange={choose}
        />
      )}
      {acl && <ItemActions item={{ kind: "acl", name: acl.name }} label={acl.label} onGone={choose} />}
      <Button icon={Plus} onPress={add}>
        Add a table
      </Button>
    </>
  );
  return (
    <Screen
      title="ACL tables"
      subtitle={using && `used by ${using.map((module) => module.label).join(", ") || "no module"}`}
      actions={actions}
    >
      {acl ? (
        <AclTable key={acl.name} name={acl.name} linked={linked} />
      ) : (
        <Empty
          icon={Table}
          title="No ACL tables yet"
          action={
            <Button icon={Plus} onPress={() => addModule("acl")}>
              Add a module with one
            </Button>
          }
        >
          An ACL table gives people a level, from reader to manager. Several modules can share one.
        </Empty>
      )}
    </Screen>
  );
}
