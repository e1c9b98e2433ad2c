import type { ReactNode } from "react";
import { Button } from "~/components/Button";
import { Card, Screen } from "~/components/Screen";
import { go } from "~/state/navigation";
import { connectDatabase } from "../database/ConnectDialog";
import { addModule } from "../modules/NewModuleDialog";
import { showImport } from "../transfer/ImportDialog";

export function FirstSteps(): ReactNode {
  return (
    <Screen title="First steps" subtitle="Edits are saved as you make them, and each can be undone">
      <Card
        title="1. Say what you protect"
        actions={
          <Button look="primary" onPress={() => addModule()}>
            Add a module
          </Button>
        }
      >
        <p className="muted">
          A module is a kind of record, such as Order or Salary. It starts out closed to everyone.
        </p>
      </Card>
      <Card title="2. Say who there is" actions={<Button onPress={() => go(["users"])}>Add users</Button>}>
        <p className="muted">Users hold roles and belong to groups. A few are enough to try your rules on.</p>
      </Card>
      <Card
        title="Or start from your tables"
        actions={<Button onPress={() => connectDatabase()}>Connect a database</Button>}
      >
        <p className="muted">
          Each table of a PostgreSQL or SQLite database becomes a module, with rules to start from.
        </p>
      </Card>
      <Card title="Or bring what you have" actions={<Button onPress={showImport}>Import files</Button>}>
        <p className="muted">
          Import a staff list or the access settings of another system, and see a preview before anything changes.
        </p>
      </Card>
    </Screen>
  );
}
