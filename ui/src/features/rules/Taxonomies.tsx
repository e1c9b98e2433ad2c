import { Plus, Tags } from "lucide-react";
import type { ReactNode } from "react";
import { write } from "~/api/edits";
import { asList, idOf, own } from "~/api/model";
import { useCommand } from "~/api/queries";
import { commands, type Edit, type ModuleSheet, type Place } from "~/bindings";
import { Button } from "~/components/Button";
import { askName } from "~/components/Dialog";
import { confirmEdit } from "~/components/Impact";
import { Select } from "~/components/inputs";
import { Empty } from "~/components/Notice";
import { Screen } from "~/components/Screen";
import { PlaceLink } from "~/components/Sentences";
import { type Drop, Tree } from "~/components/Tree";
import { stay } from "~/state/navigation";
import { useOutline } from "~/state/outline";
import { simulateRecord } from "~/state/simulator";
import { complain } from "~/state/toasts";
import { RecordForm } from "../modules/Records";

export function Taxonomies({ place: [, wanted, term] }: { place: Place }): ReactNode {
  const vocabularies = useOutline().modules.filter((module) => module.is_vocabulary);
  const module = (vocabularies.find((each) => each.name === wanted) ?? vocabularies[0])?.name;
  const { data: sheet } = useCommand("module", module === undefined ? null : [module]);
  const options = vocabularies.map(({ name, label }) => ({ value: name, label }));
  const actions = (
    <>
      {module !== undefined && (
        <Select label="Taxonomy" value={module} options={options} onChange={(next) => stay(["#taxonomies", next])} />
      )}
      <Button icon={Plus} onPress={addTaxonomy}>
        Add a taxonomy
      </Button>
    </>
  );
  return (
    <Screen title="Taxonomies" actions={actions}>
      {module === undefined && (
        <Empty icon={Tags} title="No taxonomies yet">
          A taxonomy is a tree of terms, such as departments. A rule can then give people their own branch of it.
        </Empty>
      )}
      {sheet && sheet.name === module && <Terms key={module} sheet={sheet} term={term ?? null} />}
    </Screen>
  );
}

function addTaxonomy(): void {
  const edits = (module: string): Edit[] => [
    { kind: "add_module", name: module, scheme: "rules" },
    { kind: "add_field", module, name: "title", field: { type: "text" } },
    { kind: "add_field", module, name: "parent", field: { type: "ref", to: module } },
    { kind: "set_term_parent_field", module, field: "parent" },
  ];
  const run = (name: string): Promise<void> =>
    write(() =>
      commands
        .edit({ kind: "batch", label: `Add the taxonomy ${name}`, edits: edits(name) })
        .then(() => stay(["#taxonomies", name])),
    );
  askName({ title: "Add a taxonomy", button: "Add", help: "Such as Department.", run });
}

function Terms({ sheet, term }: { sheet: ModuleSheet; term: string | null }): ReactNode {
  const { name: module, title_field: title } = sheet;
  const parentField = sheet.keys.parent ?? "";
  const isList = own(sheet.keys.fields, parentField)?.list ?? false;
  const idIn = (name: string): string => name.slice(module.length + 1);
  const choose = (id: string | null): void => {
    stay(["#taxonomies", module, ...(id === null ? [] : [id])]);
    if (id !== null) simulateRecord(module, id);
  };
  const add = (parent: string | null): void =>
    askName({
      title: "Add a term",
      button: "Add",
      run: (name) =>
        write(() =>
          commands.edit({
            kind: "add_record",
            module,
            id: title ? null : name,
            values: { ...(title && { [title]: name }), [parentField]: parent },
            parent: null,
          }),
        ),
    });
  const move = async ({ node, target, keepsParent }: Drop): Promise<void> => {
    const isAdding = keepsParent && isList && target !== null;
    const id = idIn(node.name);
    const others = asList(own((await commands.record(module, id)).values, parentField)).filter((parent) => {
      const name = `${module}:${idOf(parent)}`;
      return name !== target?.name && (isAdding || name !== node.parent);
    });
    const parents = [...others, ...(target ? [idIn(target.name)] : [])];
    const set: Edit = {
      kind: "set_values",
      module,
      id,
      values: { [parentField]: isList ? parents : (parents.at(-1) ?? null) },
    };
    const label = `${isAdding ? "Also put" : "Move"} ${node.label} ${target ? `under ${target.label}` : "to the top"}`;
    confirmEdit({
      title: `${label}?`,
      button: isAdding ? "Add the parent" : "Move",
      edit: { kind: "batch", label, edits: [set] },
    });
  };
  return (
    <>
      <div className="line">
        <Button icon={Plus} onPress={() => add(null)}>
          Add a term at the top
        </Button>
        {term !== null && (
          <Button icon={Plus} onPress={() => add(term)}>
            Add a term below this one
          </Button>
        )}
        <span className="spacer" />
        <PlaceLink place={["modules", module]}>Who may see and edit terms</PlaceLink>
      </div>
      {sheet.records === 0 ? (
        <Empty icon={Tags} title="No terms yet">
          Start with the widest term, such as the whole company.
        </Empty>
      ) : (
        <div className="split even">
          <Tree
            label="Terms"
            vocabulary={module}
            chosen={term === null ? null : `${module}:${term}`}
            onChoose={(name) => choose(idIn(name))}
            onDrop={(drop) => void move(drop).catch(complain)}
          />
          {term === null ? (
            <p className="hint">Choose a term to edit it.</p>
          ) : (
            <RecordForm key={term} module={module} id={term} onGone={choose} />
          )}
        </div>
      )}
    </>
  );
}
