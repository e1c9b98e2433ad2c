import type { ReactNode } from "react";
import type { TreeSettings as Keys, Settings } from "~/bindings";
import { Checkbox, Row, Select } from "~/components/inputs";
import { LEVELS } from "./levels";

export function TreeSettings({
  settings,
  onChange,
}: {
  settings: Settings;
  onChange: (settings: Settings) => void;
}): ReactNode {
  const {
    forced_propagation = true,
    share_referenced = false,
    inherit_visibility = true,
    delete_needs = "editor",
  } = settings.tree ?? {};
  const set = (change: Keys): void => onChange({ ...settings, tree: { ...settings.tree, ...change } });
  return (
    <>
      <Checkbox
        checked={forced_propagation}
        help="If this is off, a right passes to a child only when the person who granted it owns that child. A grant with no grantor then stays where it is."
        onChange={(isOn) => set({ forced_propagation: isOn })}
      >
        Rights always pass down to children
      </Checkbox>
      <Checkbox
        checked={share_referenced}
        help="Whoever has a right on an invoice can then also view the contract that it links to, but nothing below or beyond that."
        onChange={(isOn) => set({ share_referenced: isOn })}
      >
        A link shares what it points at
      </Checkbox>
      <Checkbox
        checked={inherit_visibility}
        help="A public document in a private folder is then private. If this is off, each entity keeps its own visibility."
        onChange={(isOn) => set({ inherit_visibility: isOn })}
      >
        Nothing is more visible than what is above it
      </Checkbox>
      <Row label="Deleting takes">
        <Select
          label="Deleting takes"
          value={delete_needs}
          options={LEVELS}
          onChange={(level) => set({ delete_needs: level })}
        />
      </Row>
    </>
  );
}
