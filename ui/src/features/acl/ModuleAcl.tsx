import { Plus, Trash2 } from "lucide-react";
import type { ReactNode } from "react";
import { edit, editAll, useSaved } from "~/api/edits";
import { labelText, own, withEntry } from "~/api/model";
import type { ModuleAcl, ModuleSheet, Section } from "~/bindings";
import { Button, IconButton } from "~/components/Button";
import { Untested } from "~/components/Coverage";
import { askName } from "~/components/Dialog";
import { Row, Select } from "~/components/inputs";
import { fieldOffer } from "~/components/offers";
import { type Offer, PickMany, PickOne, PRINCIPALS } from "~/components/Picker";
import { Card } from "~/components/Screen";
import { PlaceLink } from "~/components/Sentences";
import { useOutline } from "~/state/outline";
import type { TabProps } from "../modules/tab";
import { AclTable } from "./AclTable";

export function ModuleAclTable({ sheet: { name: module, keys } }: TabProps): ReactNode {
  const options = useOutline().acls.map(({ name, label }) => ({ value: name, label }));
  const { acl } = keys;
  if (!acl) return null;
  return (
    <>
      <div className="line">
        <Select
          label="ACL table"
          prefix="Table: "
          value={acl.list}
          options={options}
          onChange={(list) => void edit({ kind: "set_module_acl", module, acl: { ...acl, list } })}
        />
        <span className="muted">Modules can share a table.</span>
      </div>
      <AclTable key={acl.list} name={acl.list} />
    </>
  );
}

export function ModuleLists({ sheet, rest }: TabProps): ReactNode {
  const module = sheet.name;
  const [acl, save] = useSaved(sheet.keys.acl ?? { list: "" }, (next) => ({
    kind: "set_module_acl",
    module,
    acl: next,
  }));
  const setSection = (name: string, section: Section | undefined): void =>
    save({ ...acl, sections: withEntry(acl.sections, name, section) });
  const addSection = (): void =>
    askName({
      title: "Add a section",
      button: "Add",
      run: async (name) =>
        own(acl.sections, name)
          ? Promise.reject(`The section “${name}” already exists.`)
          : setSection(name, { fields: [], who: [] }),
    });
  return (
    <div className="stack scrolls">
      <Card
        title="Lists on each record"
        actions={<PlaceLink place={["records", module]}>Fill them in on the sample records</PlaceLink>}
      >
        <ListField
          sheet={sheet}
          acl={acl}
          list="readers"
          help="If a record lists anyone, only they and managers can read it."
          onChange={save}
        />
        <ListField
          sheet={sheet}
          acl={acl}
          list="authors"
          help="Authors edit only the records that list them. An empty list stands for the creator, and saving adds the saver."
          onChange={save}
        />
        <Row label="Always authors" help="They count as authors of every record, if their level is author or more.">
          <PickMany
            label="Always authors"
            offer={PRINCIPALS}
            values={acl.always_authors ?? []}
            none="Nobody"
            onChange={(always_authors) => save({ ...acl, always_authors })}
          />
        </Row>
      </Card>
      <div className="line">
        <h2 className="spacer">
          Sections of the form <span className="detail">a role here is only a marker, and gives no level</span>
        </h2>
        <Button icon={Plus} onPress={addSection}>
          Add a section
        </Button>
      </div>
      {Object.entries(acl.sections ?? {}).map(([name, section]) => (
        <Card
          key={name}
          className={rest[1] === name ? "linked" : ""}
          title={
            <>
              {labelText(section.label) || name} <Untested place={["modules", module, "acl", "sections", name]} />
            </>
          }
          actions={
            <IconButton
              icon={Trash2}
              label={`Remove the section ${name}`}
              onPress={() => setSection(name, undefined)}
            />
          }
        >
          <Row label="Fields">
            <PickMany
              label={`Fields of ${name}`}
              offer={fieldOffer(sheet.fields)}
              values={section.fields}
              onChange={(fields) => setSection(name, { ...section, fields })}
            />
          </Row>
          <Row label="Shown to">
            <Markers
              label={`Who sees ${name}`}
              values={section.who}
              onChange={(who) => setSection(name, { ...section, who })}
            />
          </Row>
        </Card>
      ))}
    </div>
  );
}

/** Principals, with roles written as the markers that they are here: `[Role]`. */
function Markers(props: { label: string; values: string[]; onChange: (values: string[]) => void }): ReactNode {
  const known = useOutline().roles.map(({ name, label }) => ({ value: `role:${name}`, label: `[${label}]` }));
  const load: Offer["load"] = async (search) => {
    const found = await PRINCIPALS.load(search.replace(/[[\]]/g, ""));
    return {
      ...found,
      items: found.items.map((item) => ({ ...item, ...known.find((role) => role.value === item.value) })),
    };
  };
  return <PickMany {...props} offer={{ ...PRINCIPALS, key: "markers", known, load }} none="Nobody" />;
}

interface ListProps {
  sheet: ModuleSheet;
  acl: ModuleAcl;
  list: "readers" | "authors";
  help: string;
  onChange: (acl: ModuleAcl) => void;
}

function ListField({ sheet: { name: module, fields }, acl, list, help, onChange }: ListProps): ReactNode {
  const label = list === "readers" ? "Reader list" : "Author list";
  const add = (): void =>
    void editAll(`Give each ${module} record a list of ${list}`, [
      { kind: "add_field", module, name: list, field: { type: "text", list: true } },
      { kind: "set_module_acl", module, acl: { ...acl, [list]: list } },
    ]);
  const fitting = fields.filter(({ field }) => field.list || field.type === "text");
  return (
    <Row label={label} help={help}>
      <span className="line">
        <PickOne
          label={label}
          offer={fieldOffer(fitting)}
          value={acl[list] ?? null}
          none="None"
          onChange={(field) => onChange({ ...acl, [list]: field })}
        />
        {!acl[list] && !fields.some((field) => field.name === list) && (
          <Button look="quiet" icon={Plus} onPress={add}>
            Add a field for {list}
          </Button>
        )}
      </span>
    </Row>
  );
}
