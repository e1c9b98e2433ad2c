import { Copy } from "lucide-react";
import { type ReactNode, useState } from "react";
import { useCommand } from "~/api/queries";
import type { Simulation } from "~/bindings";
import { Button } from "~/components/Button";
import { Dialog } from "~/components/Dialog";
import { Segments, Select } from "~/components/inputs";
import { Problem } from "~/components/Notice";
import { PlaceLink } from "~/components/Sentences";
import { complain, toast } from "~/state/toasts";

const ACTIONS = ["read", "update", "delete"].map((action) => ({ value: action, label: action }));

export function RowFilterDialog({
  simulation,
  module,
  person,
}: {
  simulation: Simulation;
  module: string;
  person: string;
}): ReactNode {
  const [action, setAction] = useState("read");
  const [database, setDatabase] = useState("PostgreSQL");
  const { data: filters = [], error, isPlaceholderData } = useCommand("rowFilters", [simulation, module, action]);
  const filter = filters.find((each) => each.database === database);
  const copy = (text: string): void => void navigator.clipboard.writeText(text).then(() => toast("Copied."), complain);
  const button = (
    <Button
      icon={Copy}
      isDisabled={!filter || filter.refused || isPlaceholderData}
      onPress={() => copy(filter?.text ?? "")}
    >
      Copy
    </Button>
  );
  return (
    <Dialog title={`The rows of ${person}, as a database filter`} isWide actions={button}>
      <div className="line">
        <Segments
          label="Database"
          value={database}
          options={filters.map((each) => ({ value: each.database, label: each.database }))}
          onChange={setDatabase}
        />
        <Select label="Action" prefix="May " value={action} options={ACTIONS} onChange={setAction} />
      </div>
      <Problem error={error ?? (filter?.refused && filter.text)} />
      {filter && !filter.refused && <pre className="selectable">{filter.text}</pre>}
      <p className="muted">
        Table and column names are set in{" "}
        <PlaceLink place={["modules", module, "storage"]}>the module's settings</PlaceLink>.
      </p>
    </Dialog>
  );
}
