import type { ReactNode } from "react";
import { useSaved } from "~/api/edits";
import { Button } from "~/components/Button";
import { confirmEdit } from "~/components/Impact";
import { Checkbox, Radios, Row, TextInput } from "~/components/inputs";
import { offerFrom, PickOne } from "~/components/Picker";
import { Card, Screen } from "~/components/Screen";
import { useOutline } from "~/state/outline";
import { TreeSettings } from "../entity-tree/TreeSettings";

export function Settings(): ReactNode {
  const { name, note, time_zone, path, format, settings: stored } = useOutline();
  const [about, setAbout] = useSaved({ name, note, time_zone }, (next) => ({ kind: "set_about", ...next }));
  const [settings, setSettings] = useSaved(stored, (next) => ({ kind: "set_settings", settings: next }));
  const upgrade = (): void =>
    confirmEdit({ title: "Upgrade the policy to format 2?", button: "Upgrade", edit: { kind: "upgrade" } });
  return (
    <Screen title="Settings">
      <div className="stack scrolls">
        <Card title="This policy">
          <Row label="Name">
            <TextInput label="Name" value={about.name} onCommit={(text) => setAbout({ ...about, name: text })} />
          </Row>
          <Row label="Note">
            <TextInput
              label="Note"
              value={about.note ?? ""}
              onCommit={(text) => setAbout({ ...about, note: text || null })}
            />
          </Row>
          <Row
            label="Time zone"
            help="Rules about today, this week or this month follow this zone, wherever a server runs."
          >
            <PickOne
              label="Time zone"
              offer={offerFrom({ kind: "time_zones" })}
              value={about.time_zone}
              none="UTC"
              onChange={(zone) => setAbout({ ...about, time_zone: zone })}
            />
          </Row>
          <Row
            label="Format"
            help={
              format === 1 &&
              "An edit that needs format 2, such as an end date or a rule through a link, upgrades it. Old rules keep their meaning."
            }
          >
            <p>
              {format}
              {format === 1 && (
                <>
                  {" · "}
                  <Button look="link" onPress={upgrade}>
                    Upgrade now
                  </Button>
                </>
              )}
            </p>
          </Row>
          <Row label="Saved in">
            <span className="selectable">{path}</span>
          </Row>
        </Card>
        <Card title="When an access map names several profiles">
          <Radios
            label="Order of looking for a profile"
            value={settings.profile_lookup ?? "by_name"}
            onChange={(profile_lookup) => setSettings({ ...settings, profile_lookup })}
            options={[
              {
                value: "by_name",
                label: "Take the names in turn",
                detail: "Each is looked for on the module, then among the default profiles.",
              },
              {
                value: "module_first",
                label: "Prefer the module's own profiles",
                detail: "Default profiles are used only if the module has none of the names.",
              },
            ]}
          />
        </Card>
        <Card title="Role matrices">
          <Checkbox
            checked={settings.administrators_everywhere ?? false}
            help="Otherwise they pass only on the sites where the matrix has an entry."
            onChange={(administrators_everywhere) => setSettings({ ...settings, administrators_everywhere })}
          >
            Administrators pass on every site
          </Checkbox>
          <Checkbox
            checked={settings.administrators_obey_field_roles ?? false}
            help="On a field with its own roles, they then have only the letters that some role has there."
            onChange={(isOn) => setSettings({ ...settings, administrators_obey_field_roles: isOn })}
          >
            Administrators obey narrower field roles
          </Checkbox>
        </Card>
        <Card title="The entity tree">
          <TreeSettings settings={settings} onChange={setSettings} />
        </Card>
      </div>
    </Screen>
  );
}
