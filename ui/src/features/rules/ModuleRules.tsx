import { TextCursorInput } from "lucide-react";
import type { ReactNode } from "react";
import { edit } from "~/api/edits";
import { own } from "~/api/model";
import type { FieldMode, FieldSheet, ModuleSheet } from "~/bindings";
import { CoverageSwitch, Untested } from "~/components/Coverage";
import { type Option, Radios, Row, Select } from "~/components/inputs";
import { Empty, Note } from "~/components/Notice";
import { PlaceLink } from "~/components/Sentences";
import { stay } from "~/state/navigation";
import { askWhy } from "~/state/simulator";
import { LimitsRow } from "../limits/links";
import { Administrators } from "../matrix/ModuleMatrix";
import { AddField } from "../modules/Fields";
import type { TabProps } from "../modules/tab";
import { PermissionTable } from "./PermissionTable";
import { RuleLists } from "./RuleLists";

function Preamble({ sheet: { name, keys } }: { sheet: ModuleSheet }): ReactNode {
  return (
    <>
      <Note>
        One grant is enough, whether it is a <PlaceLink place={["modules", name, "rules"]}>rule</PlaceLink> or a{" "}
        <PlaceLink place={["modules", name, "rules", "permissions"]}>permission</PlaceLink>. Nothing here takes access
        away.
      </Note>
      <Administrators
        module={name}
        scheme="rules"
        roles={keys.rules?.administrators ?? []}
        help="They pass every rule and permission here, those on fields too."
      />
    </>
  );
}

export function ModuleRules({ sheet, rest }: TabProps): ReactNode {
  return (
    <div className="stack scrolls">
      <Preamble sheet={sheet} />
      <RuleLists sheet={sheet} field={null} linked={rest} />
      <CoverageSwitch isSpelledOut />
    </div>
  );
}

export function ModulePermissions({ sheet, rest }: TabProps): ReactNode {
  return (
    <>
      <Preamble sheet={sheet} />
      <PermissionTable sheet={sheet} field={null} linked={rest} />
    </>
  );
}

const MODES: Option<FieldMode>[] = [
  { value: "inherit", label: "Follows its record", detail: "Whoever has the record has the field." },
  {
    value: "hidden",
    label: "Creator only",
    detail: "Hidden from everyone but the record's creator and the administrators.",
  },
  { value: "custom", label: "Its own permissions", detail: "Chosen role by role, on any record or only on their own." },
  { value: "rules", label: "Its own rules", detail: "Rule lists, like those of the record." },
];

export function FieldModes({ sheet, rest: [wanted, ...inside] }: TabProps): ReactNode {
  const { name: module, fields } = sheet;
  const modeOf = (field: FieldSheet): FieldMode => own(sheet.keys.rules?.fields, field.name)?.mode ?? "inherit";
  const field =
    fields.find((each) => each.name === wanted) ?? fields.find((each) => modeOf(each) !== "inherit") ?? fields[0];
  if (!field)
    return (
      <Empty icon={TextCursorInput} title="No fields yet" action={<AddField module={module} />}>
        A field can be kept from people who have its record.
      </Empty>
    );
  const options = fields.map((each) => ({
    value: each.name,
    label: each.label,
    detail: MODES.find(({ value }) => value === modeOf(each))?.label,
  }));
  const choose = (name: string): void => {
    stay(["modules", module, "rules", "fields", name]);
    askWhy("read", name);
  };
  const setMode = (mode: FieldMode): void => {
    choose(field.name);
    void edit({ kind: "set_field_mode", module, field: field.name, mode });
  };
  return (
    <div className="stack scrolls">
      <Row label="Field">
        <span className="line">
          <Select label="Field" value={field.name} options={options} onChange={choose} />
          <Untested place={["modules", module, "rules", "fields", field.name, "mode"]} />
        </span>
      </Row>
      <LimitsRow module={module} field={field} />
      <Row label="Mode">
        <Radios label="Mode" value={modeOf(field)} options={MODES} onChange={setMode} />
      </Row>
      {modeOf(field) === "custom" && (
        <PermissionTable key={field.name} sheet={sheet} field={field.name} linked={inside.slice(1)} />
      )}
      {modeOf(field) === "rules" && <RuleLists key={field.name} sheet={sheet} field={field.name} linked={inside} />}
    </div>
  );
}
