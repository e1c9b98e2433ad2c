import {
  Box,
  Database,
  FlaskConical,
  FolderTree,
  Grid3x3,
  History,
  IdCard,
  Layers,
  type LucideIcon,
  Map as MapIcon,
  Plus,
  Table,
  Tags,
  TriangleAlert,
  User,
  UserSearch,
  Users,
} from "lucide-react";
import { type ReactNode, useEffect, useRef, useState } from "react";
import { SCHEMES, same } from "~/api/model";
import { useCommand } from "~/api/queries";
import type { ModuleEntry, Place, Scheme } from "~/bindings";
import { IconButton } from "~/components/Button";
import { SearchBox } from "~/components/inputs";
import { addModule } from "~/features/modules/NewModuleDialog";
import { go, useNavigation } from "~/state/navigation";
import { useOutline } from "~/state/outline";
import { matches } from "~/words";
import { sectionOf } from "./route";

const FILTER_FROM = 15;
const MOST_LISTED = 100;

export function Navigation(): ReactNode {
  const { users, groups, roles, acls, modules, default_profiles, latest_version } = useOutline();
  const health = useCommand("health", []).data;
  const isConnected = Boolean(useCommand("connection", []).data?.name);
  const [search, setSearch] = useState("");
  const using = (scheme: Scheme): ModuleEntry[] => modules.filter((module) => module.schemes.includes(scheme));
  const entities = using("tree").reduce((sum, module) => sum + module.records, 0);
  const listed = modules.filter((module) => matches(module.label, search));
  const tag = ({ schemes, is_vocabulary }: ModuleEntry): string =>
    is_vocabulary ? "terms" : schemes.map((scheme) => SCHEMES[scheme].tag).join(" + ");
  return (
    <nav className="navigation" aria-label="Policy" tabIndex={-1}>
      <h2>People</h2>
      <Entry icon={User} label="Users" place={["users"]} detail={users} />
      <Entry icon={Users} label="Groups" place={["groups"]} detail={groups.length} />
      <Entry icon={IdCard} label="Roles" place={["roles"]} detail={roles.length} />
      <h2>Access</h2>
      <Entry icon={MapIcon} label="Role access maps" place={["#maps"]} />
      {using("profiles").length + default_profiles.length > 0 && (
        <Entry icon={Layers} label="Default profiles" place={["default_profiles"]} detail={default_profiles.length} />
      )}
      {using("matrix").length > 0 && (
        <Entry icon={Grid3x3} label="Role matrices" place={["#matrices"]} detail={using("matrix").length} />
      )}
      <Entry icon={Table} label="ACL tables" place={["acls"]} detail={acls.length} />
      <Entry icon={FolderTree} label="Entity tree" place={["entities"]} detail={entities} />
      <Entry
        icon={Tags}
        label="Taxonomies"
        place={["#taxonomies"]}
        detail={modules.filter((module) => module.is_vocabulary).length}
      />
      <Entry icon={Database} label="Database" place={["#database"]} detail={isConnected ? "connected" : undefined} />
      <div className="line nav-heading">
        <h2 className="spacer">Modules</h2>
        <IconButton icon={Plus} label="Add a module" onPress={() => addModule()} />
      </div>
      {modules.length >= FILTER_FROM && <SearchBox label="Filter modules" value={search} onChange={setSearch} />}
      <div className="nav-modules">
        {listed.slice(0, MOST_LISTED).map((module) => (
          <Entry
            key={module.name}
            icon={Box}
            label={module.label}
            place={["modules", module.name]}
            detail={tag(module)}
          />
        ))}
        {listed.length > MOST_LISTED && (
          <p className="detail">And {listed.length - MOST_LISTED} more. Filter to find them.</p>
        )}
      </div>
      <h2>Assure</h2>
      <Entry icon={UserSearch} label="Who can" place={["#who-can"]} />
      <Entry icon={FlaskConical} label="Tests" place={["tests"]} detail={health?.tests} />
      <Entry
        icon={TriangleAlert}
        label="Warnings"
        place={["#warnings"]}
        detail={health && health.errors + health.warnings}
      />
      <Entry icon={History} label="Versions" place={["#versions"]} detail={latest_version} />
    </nav>
  );
}

interface EntryProps {
  icon: LucideIcon;
  label: string;
  place: Place;
  detail?: string | number;
}

function Entry({ icon: Icon, label, place, detail }: EntryProps): ReactNode {
  const isCurrent = useNavigation((state) => same(sectionOf(state.place), place));
  const entry = useRef<HTMLButtonElement>(null);
  useEffect(() => {
    if (isCurrent) entry.current?.scrollIntoView({ block: "nearest" });
  }, [isCurrent]);
  return (
    <button
      ref={entry}
      type="button"
      className="nav-entry"
      aria-current={isCurrent ? "page" : undefined}
      title={label}
      onClick={() => go(place)}
    >
      <Icon aria-hidden />
      <span className="clip spacer">{label}</span>
      {detail ? <span className="detail clip">{detail.toLocaleString("en")}</span> : null}
    </button>
  );
}
