import { TextCursorInput } from "lucide-react";
import type { ReactNode } from "react";
import { useSaved } from "~/api/edits";
import { LETTER_NAMES, LETTERS, own, withLetter } from "~/api/model";
import type { FieldSheet, ModuleSheet } from "~/bindings";
import { Untested } from "~/components/Coverage";
import { Checkbox, Row, Select } from "~/components/inputs";
import { Empty } from "~/components/Notice";
import { PickMany } from "~/components/Picker";
import { stay } from "~/state/navigation";
import { askWhy } from "~/state/simulator";
import { ROLES } from "../directory/UserForm";
import { LimitsRow } from "../limits/links";
import { Ceiling } from "../modules/Ceiling";
import { AddField } from "../modules/Fields";
import type { TabProps } from "../modules/tab";
import { MatrixGrid } from "./MatrixGrid";

export function ModuleMatrix({ sheet, rest }: TabProps): ReactNode {
  const administrators = sheet.keys.matrix?.administrators ?? [];
  return (
    <>
      <Ceiling sheet={sheet} />
      <MatrixGrid
        module={sheet.name}
        field={null}
        ceiling={sheet.ceiling}
        administrators={administrators}
        linked={rest[0] === "roles" ? rest.slice(1) : []}
      />
      <Administrators
        module={sheet.name}
        scheme="matrix"
        roles={administrators}
        help="They have every letter within the ceiling, on each site that has an entry."
      />
    </>
  );
}

interface AdministratorsProps {
  module: string;
  scheme: "matrix" | "rules";
  roles: string[];
  help: string;
}

export function Administrators({ module, scheme, roles: stored, help }: AdministratorsProps): ReactNode {
  const [roles, save] = useSaved(stored, (next) => ({ kind: "set_administrators", module, scheme, roles: next }));
  return (
    <Row label="Administrators" help={help}>
      <PickMany label="Administrators" offer={ROLES} values={roles} none="None" onChange={save} />
    </Row>
  );
}

export function MatrixFields({ sheet, rest: [wanted, ...inside] }: TabProps): ReactNode {
  const rulesOf = (field: FieldSheet): string | null =>
    own(sheet.keys.matrix?.fields, field.name) ? "has rules" : null;
  const field = sheet.fields.find((each) => each.name === wanted) ?? sheet.fields.find(rulesOf) ?? sheet.fields[0];
  if (!field)
    return (
      <Empty icon={TextCursorInput} title="No fields yet" action={<AddField module={sheet.name} />}>
        A field can have fewer letters than its module.
      </Empty>
    );
  const choose = (name: string): void => {
    stay(["modules", sheet.name, "matrix", "fields", name]);
    askWhy("read", name);
  };
  return (
    <>
      <Row label="Field">
        <Select
          label="Field"
          value={field.name}
          options={sheet.fields.map((each) => ({ value: each.name, label: each.label, detail: rulesOf(each) }))}
          onChange={choose}
        />
      </Row>
      <LimitsRow module={sheet.name} field={field} />
      <FieldLetters key={field.name} sheet={sheet} field={field.name} linked={inside.slice(1)} />
    </>
  );
}

function FieldLetters({
  sheet: { name: module, keys, ceiling },
  field,
  linked,
}: {
  sheet: ModuleSheet;
  field: string;
  linked: string[];
}): ReactNode {
  const stored = own(keys.matrix?.fields, field);
  const [limits, save] = useSaved({ actions: stored?.actions ?? "BIUD", by_role: Boolean(stored?.roles) }, (next) => ({
    kind: "set_matrix_field",
    module,
    field,
    ...next,
  }));
  const reachable = LETTERS.filter((letter) => ceiling.includes(letter) && limits.actions.includes(letter)).join("");
  return (
    <>
      <Row label="At most" help="Nobody has more than this on the field, not even administrators.">
        <div className="line wrap loose">
          {LETTERS.map((letter, at) => (
            <Checkbox
              key={letter}
              checked={limits.actions.includes(letter)}
              onChange={(isOn) => save({ ...limits, actions: withLetter(limits.actions, letter, isOn) })}
            >
              {LETTER_NAMES[at]}
            </Checkbox>
          ))}
          <Untested place={["modules", module, "matrix", "fields", field, "actions"]} />
        </div>
      </Row>
      <Row label="Who">
        <Checkbox
          checked={limits.by_role}
          help="Others than administrators then need each letter here as well as on the module."
          onChange={(by_role) => save({ ...limits, by_role })}
        >
          Only some roles
        </Checkbox>
      </Row>
      {limits.by_role && (
        <MatrixGrid
          module={module}
          field={field}
          ceiling={reachable}
          administrators={keys.matrix?.administrators ?? []}
          linked={linked}
        />
      )}
    </>
  );
}
