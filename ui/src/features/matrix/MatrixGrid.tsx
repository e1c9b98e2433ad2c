import { Plus } from "lucide-react";
import { type ReactNode, useState } from "react";
import { editAll, useInTurn } from "~/api/edits";
import { withLetter } from "~/api/model";
import { rowsOf, useCommand } from "~/api/queries";
import type { Edit, MatrixCell, Named } from "~/bindings";
import { Button } from "~/components/Button";
import { CoverageSwitch, Untested } from "~/components/Coverage";
import { askName } from "~/components/Dialog";
import { Grid, useSelection } from "~/components/Grid";
import { SearchBox } from "~/components/inputs";
import { useOutline } from "~/state/outline";
import { matches } from "~/words";
import { addRole } from "../directory/Roles";
import { Letters } from "./Letters";

interface Props {
  module: string;
  /** `null` for the module's own matrix. */
  field: string | null;
  ceiling: string;
  administrators: string[];
  /** The keys after `roles` of a linked cell. */
  linked: string[];
}

type Target = [Named, string];

/** Roles by sites. `*` is the row for everyone signed in, and the column for every site. */
export function MatrixGrid({ module, field, ceiling, administrators, linked }: Props): ReactNode {
  const outline = useOutline();
  const [search, setSearch] = useState("");
  const [added, setAdded] = useState<string[]>([]);
  const sites = [...new Set(["*", ...outline.sites, ...added])];
  const roles = [{ name: "*", label: "All users" }, ...outline.roles.filter((role) => matches(role.label, search))];
  const cells = useCommand("matrix", [module, field, sites.slice(1)]).data ?? [];
  const [selection, select] = useSelection({
    row: roles.findIndex((role) => role.name === linked.at(-1)),
    column: sites.indexOf(linked.length > 1 ? (linked[0] ?? "") : "main"),
  });
  const cellAt = ([role, site]: Target): MatrixCell | undefined =>
    cells.find((cell) => cell.role === role.name && cell.site === site);
  const lettersAt = (target: Target): string => cellAt(target)?.letters ?? "";
  const set = (targets: Target[], letters: (target: Target) => string | null): void => {
    const change = (target: Target): Edit => {
      const [role, site] = target;
      // An empty entry is kept only where it overrides the one for all sites.
      const isNeeded = letters(target) !== "" || (site !== "*" && lettersAt([role, "*"]) !== "");
      return {
        kind: "set_matrix_letters",
        module,
        field,
        site,
        role: role.name,
        letters: isNeeded ? letters(target) : null,
      };
    };
    void editAll(`Change ${targets.length} cells of the role matrix`, targets.map(change));
  };
  const toggle = (targets: Target[], letter: string): void => {
    const isOn = targets.every((target) => lettersAt(target).includes(letter));
    set(targets, (target) => withLetter(lettersAt(target), letter, !isOn));
  };
  const toggleInTurn = useInTurn(toggle);
  return (
    <>
      <div className="line">
        <SearchBox label="Filter roles" value={search} onChange={setSearch} />
        <span className="spacer" />
        {field === null && <CoverageSwitch />}
        {field === null && (
          <Button icon={Plus} onPress={() => addRole()}>
            Role
          </Button>
        )}
        <Button
          icon={Plus}
          onPress={() =>
            askName({
              title: "Add a site",
              button: "Add",
              help: "A separate way in, such as a customer portal.",
              run: async (site) => setAdded([...added, site]),
            })
          }
        >
          Site
        </Button>
      </div>
      <Grid
        label="Roles by sites"
        corner="Role"
        rows={rowsOf(roles)}
        columns={sites}
        widths={[140, 178]}
        heading={(site) => ({ key: site, label: site === "*" ? "All sites" : site })}
        rowHeading={({ name, label }) => (
          <>
            <span className="clip" title={label}>
              {label}
            </span>
            {administrators.includes(name) && <span className="detail clip">administrator</span>}
          </>
        )}
        isStrong={(role) => role.name === "*"}
        cell={(role, site) => {
          const cell = cellAt([role, site]);
          return (
            <>
              <Letters
                letters={cell?.letters ?? ""}
                ceiling={ceiling}
                isInherited={cell?.inherited}
                onToggle={(letter) => toggleInTurn([[role, site]], letter)}
              />
              {cell?.inherited ? (
                <span className="detail clip">all sites</span>
              ) : (
                cell && <Untested place={cell.place} />
              )}
            </>
          );
        }}
        selection={selection}
        onSelect={select}
        togglesOnDoubleClick={false}
        onToggle={(targets) => set(targets, () => (targets.every((target) => lettersAt(target) === "") ? ceiling : ""))}
        onClear={(targets) => set(targets, () => null)}
        keys={{ among: "BIUD", onKey: (letter, targets) => toggle(targets, letter) }}
      />
      <p className="hint">
        Click a letter, or press B, I, U or D. People get the letters of all their roles together. Delete lets a cell
        follow All sites again.
      </p>
    </>
  );
}
