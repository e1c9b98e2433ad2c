import type { ReactNode } from "react";
import { edit, useSaved } from "~/api/edits";
import type { ModuleSheet, Scheme } from "~/bindings";
import { confirmEdit } from "~/components/Impact";
import { ItemActions } from "~/components/ItemActions";
import { Checkbox, Radios, Row } from "~/components/inputs";
import { fieldOffer } from "~/components/offers";
import { PickOne } from "~/components/Picker";
import { Card } from "~/components/Screen";
import { stay } from "~/state/navigation";
import { AboutRows } from "../directory/NamedList";
import { Ceiling } from "./Ceiling";
import { SCHEME_OPTIONS } from "./NewModuleDialog";
import { Storage } from "./Storage";
import type { TabProps } from "./tab";

export function ModuleSettings({ sheet }: TabProps): ReactNode {
  const { name: module, label, keys, fields } = sheet;
  const [about, setAbout] = useSaved({ label: keys.label ?? null, note: keys.note ?? null }, (next) => ({
    kind: "set_module_about",
    module,
    ...next,
  }));
  const valued = fields.filter(({ field }) => !field.inverse);
  const selfLinks = valued.filter(({ field }) => field.to === module);
  const onGone = (to: string | null): void => stay(to === null ? ["settings"] : ["modules", to, "#settings"]);
  return (
    <div className="stack scrolls">
      <Card
        title="About"
        actions={<ItemActions item={{ kind: "module", name: module }} label={label} onGone={onGone} />}
      >
        <AboutRows name={module} value={about} onChange={setAbout} />
        <Row
          label="Creator"
          help="The field that names who made a record. It is filled in on creation and never changes."
        >
          <PickOne
            label="Creator field"
            offer={fieldOffer(valued)}
            value={keys.creator ?? null}
            none="None"
            onChange={(field) => void edit({ kind: "set_creator_field", module, field })}
          />
        </Row>
        {(selfLinks.length > 0 || keys.parent) && (
          <Row label="Term's parent" help="With such a field the module is a taxonomy, and its records are terms.">
            <PickOne
              label="Term's parent"
              offer={fieldOffer(selfLinks)}
              value={keys.parent ?? null}
              none="None"
              onChange={(field) => void edit({ kind: "set_term_parent_field", module, field })}
            />
          </Row>
        )}
      </Card>
      <Schemes sheet={sheet} />
      <Ceiling sheet={sheet} />
      <Storage sheet={sheet} />
    </div>
  );
}

function Schemes({ sheet: { name: module, label, keys } }: { sheet: ModuleSheet }): ReactNode {
  const change = (scheme: Scheme, name: string, present: boolean): void =>
    confirmEdit({
      title: present ? `Add “${name}” to ${label}?` : `Remove “${name}” and its rules from ${label}?`,
      button: present ? "Add" : "Remove",
      isDanger: !present,
      edit: { kind: "set_scheme", module, scheme, present },
    });
  return (
    <Card title="Governed by">
      {SCHEME_OPTIONS.map(({ value, label: name, detail }) => (
        <Checkbox
          key={value}
          checked={Boolean(keys[value])}
          help={detail}
          onChange={(present) => change(value, name, present)}
        >
          {name}
        </Checkbox>
      ))}
      {SCHEME_OPTIONS.filter(({ value }) => keys[value]).length > 1 && (
        <Row label="Together">
          <Radios
            label="How the schemes combine"
            value={keys.combine ?? "all"}
            onChange={(combine) => void edit({ kind: "set_combine", module, combine })}
            options={[
              {
                value: "all",
                label: "Every scheme must agree",
                detail: "Each one can only narrow what the others allow.",
              },
              { value: "any", label: "One scheme is enough", detail: "What one hides, another can still show." },
            ]}
          />
        </Row>
      )}
    </Card>
  );
}
