import type { ReactNode } from "react";
import { LETTER_NAMES, LETTERS } from "~/api/model";

interface Props {
  letters: string;
  /** Letters beyond it are shown as capped. */
  ceiling?: string;
  isInherited?: boolean;
  onToggle?: (letter: string) => void;
}

/** B, I, U and D, each on, off or capped. In a grid the same four keys toggle them. */
export function Letters({ letters, ceiling = "BIUD", isInherited, onToggle }: Props): ReactNode {
  const state = (letter: string): string =>
    !letters.includes(letter) ? "off" : ceiling.includes(letter) ? "on" : "capped";
  const spoken = LETTERS.flatMap((letter, at) =>
    state(letter) === "off" ? [] : `${LETTER_NAMES[at]}${state(letter) === "capped" ? " (capped)" : ""}`,
  );
  return (
    <span className={isInherited ? "letters inherited" : "letters"} role="img" aria-label={spoken.join(", ") || "None"}>
      {LETTERS.map((letter, at) => (
        <span
          key={letter}
          className={`letter ${state(letter)}`}
          data-letter={letter}
          aria-hidden
          title={`${LETTER_NAMES[at]}${state(letter) === "capped" ? ": capped by the ceiling" : ""}`}
          onMouseDown={(event) => event.button === 0 && !event.shiftKey && onToggle?.(letter)}
        />
      ))}
    </span>
  );
}
