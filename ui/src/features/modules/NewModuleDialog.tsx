import { Plus } from "lucide-react";
import { type ReactNode, useState } from "react";
import { write } from "~/api/edits";
import { BASIC_ACTIONS, SCHEMES } from "~/api/model";
import { commands, type Edit, type Scheme } from "~/bindings";
import { Button } from "~/components/Button";
import { Dialog } from "~/components/Dialog";
import { Checkbox, Radios, Row, TextInput } from "~/components/inputs";
import { showDialog } from "~/state/dialogs";
import { go } from "~/state/navigation";

export const SCHEME_OPTIONS = Object.entries(SCHEMES).map(([scheme, { name, about }]) => ({
  value: scheme as Scheme,
  label: name,
  detail: about,
}));

export function addModule(scheme: Scheme = "profiles"): void {
  showDialog(<NewModuleDialog initial={scheme} />);
}

export function AddModuleButton({ scheme }: { scheme: Scheme }): ReactNode {
  return (
    <Button icon={Plus} onPress={() => addModule(scheme)}>
      Add a module
    </Button>
  );
}

function NewModuleDialog({ initial }: { initial: Scheme }): ReactNode {
  const [typed, setName] = useState("");
  const [scheme, setScheme] = useState(initial);
  const [isOpen, setOpen] = useState(false);
  const module = typed.trim();
  const edits: Edit[] = [
    { kind: "add_module", name: module, scheme },
    { kind: "add_field", module, name: "title", field: { type: "text" } },
    // Both schemes have rules about a record's creator, which mean nothing without this field.
    ...(scheme === "acl" || scheme === "rules" ? withCreator(module) : []),
    ...(scheme === "rules" && isOpen
      ? BASIC_ACTIONS.map((action): Edit => ({ kind: "set_rules", module, field: null, action, rules: [{}] }))
      : []),
  ];
  const run = (): Promise<void> =>
    write(() =>
      commands.edit({ kind: "batch", label: `Add the module ${module}`, edits }).then(() => go(["modules", module])),
    );
  return (
    <Dialog title="Add a module" submit={{ label: "Add", run, isDisabled: !module }}>
      <Row label="Name" help="A kind of record, such as Order.">
        <TextInput label="Name" value={typed} onChange={setName} autoFocus />
      </Row>
      <Row label="Governed by" help="You can add further schemes later.">
        <Radios label="Scheme" value={scheme} options={SCHEME_OPTIONS} onChange={setScheme} />
      </Row>
      {scheme === "rules" && (
        <Row label="At first">
          <Checkbox checked={isOpen} help="Otherwise only the role Administrator has it." onChange={setOpen}>
            Open to everyone signed in
          </Checkbox>
        </Row>
      )}
    </Dialog>
  );
}

export function withCreator(module: string): Edit[] {
  return [
    { kind: "add_field", module, name: "created_by", field: { type: "text" } },
    { kind: "set_creator_field", module, field: "created_by" },
  ];
}
