import { FlaskConicalOff } from "lucide-react";
import type { ReactNode } from "react";
import { create } from "zustand";
import { same } from "~/api/model";
import { useCommand } from "~/api/queries";
import type { Place } from "~/bindings";
import { IconButton } from "./Button";
import { Checkbox } from "./inputs";

const useMarking = create<boolean>(() => false);

/** Turns the marks on or off, on every grid. */
export function CoverageSwitch({ isSpelledOut }: { isSpelledOut?: boolean }): ReactNode {
  const isOn = useMarking();
  const label = "Mark the rules that decide no test";
  const toggle = (): void => useMarking.setState(!isOn, true);
  if (isSpelledOut)
    return (
      <Checkbox checked={isOn} onChange={toggle}>
        {label}
      </Checkbox>
    );
  return <IconButton icon={FlaskConicalOff} label={label} aria-pressed={isOn} onPress={toggle} />;
}

/** Marks a rule that decides no test. */
export function Untested({ place }: { place: Place }): ReactNode {
  return useMarking() && <Mark place={place} />;
}

function Mark({ place }: { place: Place }): ReactNode {
  const { data } = useCommand("coverage", []);
  if (!data?.untested.some((rule) => same(rule, place))) return null;
  return (
    <FlaskConicalOff className="mark untested" role="img" aria-label="decides no test">
      <title>This rule decides no test</title>
    </FlaskConicalOff>
  );
}
