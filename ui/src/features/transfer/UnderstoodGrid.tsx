import type { ReactNode } from "react";
import type { ImportGrid } from "~/bindings";
import { counted } from "~/words";
import { Letters } from "../matrix/Letters";

const MOST_CELLS = 2000;

/** An access matrix as the import has understood it. */
export function UnderstoodGrid({ grid: { sheet, roles, rows } }: { grid: ImportGrid }): ReactNode {
  const shown = rows.slice(0, Math.ceil(MOST_CELLS / roles.length));
  const title = `${sheet} as understood`;
  return (
    <div className="understood">
      <div className="line">
        <h3>{title}</h3>
        <span className="spacer" />
        <span className="hint">B read · I create · U update · D delete</span>
      </div>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so the keyboard must reach it */}
      <section aria-label={title} tabIndex={0}>
        <table>
          <thead>
            <tr>
              <th scope="col">Module</th>
              {roles.map((role) => (
                <th key={role} scope="col">
                  {role === "*" ? "Everyone signed in" : role}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {shown.map(([module, letters]) => (
              <tr key={module}>
                <th scope="row">{module}</th>
                {roles.map((role, at) => (
                  <td key={role}>
                    <Letters letters={letters[at] ?? ""} />
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </section>
      {shown.length < rows.length && (
        <p className="help">
          And {counted(rows.length - shown.length, "more module")}. The sightline command shows them all.
        </p>
      )}
    </div>
  );
}
