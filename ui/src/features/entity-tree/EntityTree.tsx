import { Building2, FolderTree, Globe, Plus, Settings2 } from "lucide-react";
import { type ReactNode, useState } from "react";
import { useSaved, write } from "~/api/edits";
import { useCommand } from "~/api/queries";
import { commands, type ForestRow, type Place } from "~/bindings";
import { Button, IconButton } from "~/components/Button";
import { Chip } from "~/components/Chip";
import { Dialog } from "~/components/Dialog";
import { Row, Select, TextInput } from "~/components/inputs";
import { Empty } from "~/components/Notice";
import { PickOne } from "~/components/Picker";
import { Screen } from "~/components/Screen";
import { Tree } from "~/components/Tree";
import { showDialog } from "~/state/dialogs";
import { stay } from "~/state/navigation";
import { useOutline } from "~/state/outline";
import { simulateModule, simulateRecord, useSimulation } from "~/state/simulator";
import { counted } from "~/words";
import { EndMark } from "../directory/Until";
import { AddModuleButton } from "../modules/NewModuleDialog";
import { EntityPanel } from "./EntityPanel";
import { ENTITIES } from "./ModuleTree";
import { confirmMove } from "./MoveDialog";
import { TreeSettings } from "./TreeSettings";

export function EntityTree({ place }: { place: Place }): ReactNode {
  const chosen = place[1] ?? null;
  const inTree = useOutline().modules.filter((module) => module.schemes.includes("tree"));
  const person = useCommand("menu", [useSimulation(0)]).data?.person;
  const count = useCommand("choices", [{ kind: "entities" }, ""]).data?.items.length;
  if (inTree.length === 0) {
    return (
      <Screen title="Entity tree">
        <Empty icon={FolderTree} title="No module is in the tree yet" action={<AddModuleButton scheme="tree" />}>
          In the tree, a right on a folder passes down to everything in it. Start with a module called Folder.
        </Empty>
      </Screen>
    );
  }
  const choose = (name: string): void => {
    stay(["entities", name]);
    simulateRecord(name.slice(0, name.indexOf(":")), name.slice(name.indexOf(":") + 1));
  };
  const actions = (
    <>
      <IconButton icon={Settings2} label="How the tree behaves" onPress={() => showDialog(<SettingsDialog />)} />
      <Button icon={Plus} onPress={() => showDialog(<NewEntity initialParent={chosen} />)}>
        Add an entity
      </Button>
    </>
  );
  const records = inTree.reduce((sum, module) => sum + module.records, 0);
  return (
    <Screen
      title="Entity tree"
      subtitle={`${counted(records, "entity", "entities")} · levels are those of ${person ?? "the simulated person"}`}
      actions={actions}
    >
      {count === 0 ? (
        <Empty icon={FolderTree} title="The tree is empty">
          Add an entity, such as a folder, and then grant rights on it.
        </Empty>
      ) : (
        <div className="split even">
          <Tree
            label="Entities"
            vocabulary={null}
            chosen={chosen}
            onChoose={choose}
            onDrop={({ node, target, keepsParent }) =>
              confirmMove({
                node: { value: node.name, label: node.label },
                from: node.parent,
                to: target && { value: target.name, label: target.label },
                keepsParent,
              })
            }
            badges={(row) => <Badges row={row} />}
          />
          {chosen === null ? (
            <p className="hint">Choose an entity to see who has rights on it, and where each comes from.</p>
          ) : (
            <EntityPanel key={chosen} name={chosen} />
          )}
        </div>
      )}
    </Screen>
  );
}

function Badges({ row: { visibility, level, ending } }: { row: ForestRow }): ReactNode {
  const Icon = visibility === "public" ? Globe : Building2;
  const seenBy = visibility === "public" ? "Public" : "Visible to everyone signed in";
  return (
    <>
      {ending && <EndMark what="A grant" end={ending} />}
      {visibility !== "private" && (
        <Icon className="mark" role="img" aria-label={seenBy}>
          <title>{seenBy}</title>
        </Icon>
      )}
      {level && (
        <Chip tone="allow" icon={null}>
          <span className="level" title={level} data-brief={level.slice(0, 2)}>
            <span>{level}</span>
          </span>
        </Chip>
      )}
    </>
  );
}

function SettingsDialog(): ReactNode {
  const [settings, save] = useSaved(useOutline().settings, (next) => ({ kind: "set_settings", settings: next }));
  return (
    <Dialog title="How the tree behaves">
      <TreeSettings settings={settings} onChange={save} />
    </Dialog>
  );
}

function NewEntity({ initialParent }: { initialParent: string | null }): ReactNode {
  const options = useOutline()
    .modules.filter((each) => each.schemes.includes("tree"))
    .map(({ name, label }) => ({ value: name, label }));
  const [name, setName] = useState("");
  const [module, setModule] = useState(options[0]?.value ?? "");
  const [parent, setParent] = useState(initialParent);
  const run = async (): Promise<unknown> => {
    const { title_field: title } = await commands.module(module);
    simulateModule(module);
    return write(() =>
      commands.edit({
        kind: "add_record",
        module,
        id: title ? null : name.trim(),
        values: title ? { [title]: name.trim() } : {},
        parent,
      }),
    );
  };
  return (
    <Dialog title="Add an entity" submit={{ label: "Add", run, isDisabled: !name.trim() }}>
      <Row label="Name">
        <TextInput label="Name" value={name} onChange={setName} autoFocus />
      </Row>
      <Row label="Kind">
        <Select label="Kind" value={module} options={options} onChange={setModule} />
      </Row>
      <Row label="Under">
        <PickOne label="Under" offer={ENTITIES} value={parent} none="Nothing" onChange={setParent} />
      </Row>
    </Dialog>
  );
}
