import {
  ArrowLeft,
  FlaskConical,
  GitCompareArrows,
  Package,
  Redo2,
  ScanEye,
  Search,
  Settings,
  TriangleAlert,
  Undo2,
} from "lucide-react";
import type { ReactNode } from "react";
import { usePendingWrites } from "~/api/edits";
import { useCommand } from "~/api/queries";
import { Button, IconButton } from "~/components/Button";
import { go, useNavigation } from "~/state/navigation";
import { useOutline } from "~/state/outline";
import { counted } from "~/words";
import { act } from "./actions";

export function TitleBar(): ReactNode {
  const { name, path } = useOutline();
  const canGoBack = useNavigation((state) => state.earlier.length > 0);
  return (
    <header className="title-bar" tabIndex={-1}>
      <div className="line">
        <ScanEye aria-hidden />
        <strong className="clip" title={path}>
          {name || "Untitled"}
        </strong>
        <Standing />
        <span className="line close">
          <IconButton icon={ArrowLeft} label="Back" isDisabled={!canGoBack} onPress={() => act("back")} />
          <UndoAndRedo />
        </span>
      </div>
      <Button className="jump" icon={Search} onPress={() => act("jump")}>
        <span className="clip spacer">Jump to a user, module or rule</span>
        <kbd>Ctrl K</kbd>
      </Button>
      <div className="line end">
        <Health />
        <IconButton icon={Settings} label="Settings" onPress={() => go(["settings"])} />
        <ReviewButton />
        <Button look="primary" icon={Package} onPress={() => act("publish")}>
          Publish
        </Button>
      </div>
    </header>
  );
}

function Standing(): ReactNode {
  const { latest_version: version } = useOutline();
  const isPublished = useCommand("draftState", []).data?.unpublished_edits === 0 && version > 0;
  const isSaving = usePendingWrites((count) => count > 0);
  return (
    <span className="muted standing" aria-busy={isSaving}>
      {isPublished ? `Version ${version}` : "Draft"} · {isSaving ? "saving" : "saved"}
    </span>
  );
}

function UndoAndRedo(): ReactNode {
  const { undo, redo } = useCommand("draftState", []).data ?? {};
  return (
    <>
      <IconButton icon={Undo2} label={undo ? `Undo: ${undo}` : "Undo"} isDisabled={!undo} onPress={() => act("undo")} />
      <IconButton icon={Redo2} label={redo ? `Redo: ${redo}` : "Redo"} isDisabled={!redo} onPress={() => act("redo")} />
    </>
  );
}

function ReviewButton(): ReactNode {
  const edits = useCommand("draftState", []).data?.unpublished_edits;
  return (
    <Button icon={GitCompareArrows} onPress={() => go(["#review"])}>
      {edits ? `Review ${counted(edits, "change")}` : "Review"}
    </Button>
  );
}

function Health(): ReactNode {
  const { data } = useCommand("health", []);
  if (!data) return null;
  const { tests, failing, errors, warnings } = data;
  return (
    <>
      {tests > 0 && (
        <Button className={`chip ${failing > 0 ? "deny" : "allow"}`} icon={FlaskConical} onPress={() => go(["tests"])}>
          {failing > 0 ? counted(failing, "test fails", "tests fail") : counted(tests, "test passes", "tests pass")}
        </Button>
      )}
      {errors + warnings > 0 && (
        <Button
          className={`chip ${errors > 0 ? "deny" : "conditional"}`}
          icon={TriangleAlert}
          onPress={() => go(["#warnings"])}
        >
          {counted(errors + warnings, "warning")}
        </Button>
      )}
    </>
  );
}
