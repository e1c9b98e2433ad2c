import { CircleCheck, KeyRound } from "lucide-react";
import { type ReactNode, useState } from "react";
import { write } from "~/api/edits";
import { useCommand } from "~/api/queries";
import { commands, type Published } from "~/bindings";
import { Button } from "~/components/Button";
import { Chip } from "~/components/Chip";
import { Dialog } from "~/components/Dialog";
import { Checkbox, Row, TextInput } from "~/components/inputs";
import { Problem, Working } from "~/components/Notice";
import { PlaceLink } from "~/components/Sentences";
import { showDialog } from "~/state/dialogs";
import { useOutline } from "~/state/outline";
import { complain, messageOf, toast } from "~/state/toasts";
import { counted, versionName } from "~/words";
import { Findings } from "../assure/Warnings";
import { Changes } from "./Changes";

export function PublishDialog(): ReactNode {
  const { latest_version: latest } = useOutline();
  const { data: draft, error: draftError } = useCommand("draftState", []);
  const testing = useCommand("testResults", []);
  const linting = useCommand("findings", []);
  const results = testing.data;
  const findings = linting.data?.filter((finding) => finding.severity !== "note");
  const [note, setNote] = useState("");
  const [reason, setReason] = useState<string | null>(null);
  const [withRecords, setWithRecords] = useState(false);
  const failing = (results ?? []).flatMap(([test, result], position) =>
    result.passed ? [] : [{ name: test.name, position }],
  );
  const run = async (): Promise<boolean> => {
    if (!draft) return false;
    const published = await write(() =>
      commands.publish({ revision: draft.revision, note, override_reason: reason, with_records: withRecords }),
    );
    if (published) showDialog(<Done published={published} />);
    return published !== null;
  };
  const isReady = results !== undefined && note.trim() !== "" && (failing.length === 0 || Boolean(reason?.trim()));
  return (
    <Dialog
      title={`Publish version ${latest + 1}`}
      isWide
      submit={{ label: "Sign and save…", run, isDisabled: !isReady }}
    >
      <Problem error={draftError} />
      <Row label="Note" help="What this version changes, and why. It is kept with the version.">
        <TextInput label="Note" value={note} onChange={setNote} autoFocus />
      </Row>
      <Row label={`Since ${versionName(latest).toLowerCase()}`}>
        <Changes between={{ from: latest, to: null, setting: { site: null, now: null } }} />
      </Row>
      <Row label="Tests">
        <Problem error={testing.error} />
        {!results && !testing.error && <Working>Running…</Working>}
        {results && failing.length === 0 && (
          <Chip tone={results.length > 0 ? "allow" : "neutral"}>
            {results.length > 0 ? counted(results.length, "test passes", "tests pass") : "There are none"}
          </Chip>
        )}
        {failing.length > 0 && (
          <>
            <Chip tone="deny">{counted(failing.length, "test fails", "tests fail")}</Chip>
            {failing.map(({ name, position }) => (
              <PlaceLink key={position} place={["tests", String(position)]}>
                {name}
              </PlaceLink>
            ))}
            <Checkbox
              checked={reason !== null}
              help="Your reason is recorded with the version."
              onChange={(isOn) => setReason(isOn ? "" : null)}
            >
              Publish anyway
            </Checkbox>
            {reason !== null && (
              <TextInput
                label="Reason for publishing anyway"
                placeholder="Why"
                value={reason}
                onChange={setReason}
                autoFocus
              />
            )}
          </>
        )}
      </Row>
      <Row label="Warnings">
        <Problem error={linting.error} />
        {!findings && !linting.error && <Working>Looking…</Working>}
        {findings && (findings.length > 0 ? <Findings findings={findings} /> : <Chip tone="allow">None</Chip>)}
      </Row>
      <Row label="Bundle">
        <Checkbox
          checked={withRecords}
          help="It always holds the rules, users, groups and roles."
          onChange={setWithRecords}
        >
          Include the sample records and tests
        </Checkbox>
        <Signer />
      </Row>
    </Dialog>
  );
}

export function Signer(): ReactNode {
  const { data: signer, error } = useCommand("signer", []);
  const savePublicKey = (): void =>
    void write(commands.savePublicKey).then((path) => path && toast(`Saved the public key to ${path}`), complain);
  return (
    <p className="muted">
      <KeyRound aria-hidden className="inline" />{" "}
      {signer?.fingerprint ? (
        <>
          Signed with the key{" "}
          <span className="selectable" title={signer.path}>
            {signer.fingerprint.slice(0, 23)}…
          </span>
        </>
      ) : error ? (
        <span className="problem" role="alert">
          {messageOf(error)}
        </span>
      ) : (
        "Signed with a key that is made for this computer, and kept outside the workspace."
      )}{" "}
      <Button look="link" onPress={savePublicKey}>
        Save the public key
      </Button>{" "}
      ·{" "}
      <Button look="link" onPress={() => void write(commands.chooseKey).catch(complain)}>
        Use another key
      </Button>
    </p>
  );
}

function Done({ published: { version, path } }: { published: Published }): ReactNode {
  return (
    <Dialog title={`Version ${version.number} is published`}>
      <p className="notice allow">
        <CircleCheck aria-hidden />
        <span className="selectable">{path}</span>
      </p>
      <p>Give this file to your servers. They also need the public key, once, to check that it comes from you.</p>
      <Signer />
    </Dialog>
  );
}
