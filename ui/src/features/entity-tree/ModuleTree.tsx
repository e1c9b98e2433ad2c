import type { ReactNode } from "react";
import { useSaved } from "~/api/edits";
import { Checkbox, Row } from "~/components/inputs";
import { Note } from "~/components/Notice";
import { fieldOffer, moduleOffer } from "~/components/offers";
import { offerFrom, PickMany, PickOne } from "~/components/Picker";
import { Card } from "~/components/Screen";
import { PlaceLink } from "~/components/Sentences";
import { useOutline } from "~/state/outline";
import type { TabProps } from "../modules/tab";

export const ENTITIES = offerFrom({ kind: "entities" });

export function ModuleTree({ sheet: { name: module, label, keys, fields } }: TabProps): ReactNode {
  const inTree = useOutline().modules.filter((each) => each.schemes.includes("tree"));
  const [tree, save] = useSaved(keys.tree ?? {}, (next) => ({ kind: "set_module_tree", module, tree: next }));
  const links = fields.filter(({ field }) => inTree.some((each) => each.name === field.to));
  return (
    <div className="stack scrolls">
      <Note>
        Rights on {label} records are granted in the <PlaceLink place={["entities"]}>entity tree</PlaceLink>. This page
        says how they sit there.
      </Note>
      <Card title="Placement">
        <Row label="Accepts">
          <AllowedChildren
            value={tree.children ?? null}
            unset="Records of any module"
            onChange={(children) => save({ ...tree, children })}
          />
        </Row>
        <Row label="Always under" help="Every record of this module has these parents.">
          <PickMany
            label="Always under"
            offer={ENTITIES}
            values={tree.default_parents ?? []}
            none="Nothing"
            onChange={(default_parents) => save({ ...tree, default_parents })}
          />
        </Row>
        <Row
          label="Parent field"
          help="A link whose target is a parent too. With it, your servers' own rows need no entry in the tree."
        >
          <PickOne
            label="Parent field"
            offer={fieldOffer(links)}
            value={tree.parent_field ?? null}
            none="None"
            onChange={(parent_field) => save({ ...tree, parent_field })}
          />
        </Row>
        <Row
          label="Definition"
          help="The entity that stands for this module itself. Its editors may change the design, and it cannot be deleted."
        >
          <PickOne
            label="Definition"
            offer={ENTITIES}
            value={tree.definition ?? null}
            none="None"
            onChange={(definition) => save({ ...tree, definition })}
          />
        </Row>
      </Card>
      <Card title="What people without a right see">
        <Row label="Public fields" help="On any record that is public, or visible to everyone signed in.">
          <PickMany
            label="Public fields"
            offer={fieldOffer(fields)}
            values={tree.public_fields ?? []}
            none="None"
            onChange={(public_fields) => save({ ...tree, public_fields })}
          />
        </Row>
        <Row
          label="Domain fields"
          help="In addition, on records that are visible to everyone signed in but not public."
        >
          <PickMany
            label="Domain fields"
            offer={fieldOffer(fields)}
            values={tree.domain_fields ?? []}
            none="None"
            onChange={(domain_fields) => save({ ...tree, domain_fields })}
          />
        </Row>
      </Card>
    </div>
  );
}

interface ChildrenProps {
  value: string[] | null;
  /** What having no list means. */
  unset: string;
  onChange: (modules: string[] | null) => void;
}

export function AllowedChildren({ value, unset, onChange }: ChildrenProps): ReactNode {
  const inTree = useOutline().modules.filter((each) => each.schemes.includes("tree"));
  return (
    <>
      <Checkbox checked={value === null} onChange={(isUnset) => onChange(isUnset ? null : [])}>
        {unset}
      </Checkbox>
      {value && (
        <PickMany label="Accepts" offer={moduleOffer(inTree)} values={value} none="No children" onChange={onChange} />
      )}
    </>
  );
}
