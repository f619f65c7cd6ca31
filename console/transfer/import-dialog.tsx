// A file is imported only after a dry run with the same settings.
import "./transfer.css";
import { type ReactElement, useRef, useState } from "react";
import type { TypeView } from "../../runtime/console/contract/app.js";
import type { ImportReport } from "../../runtime/console/contract/transfer.js";
import { useClient } from "../api/client.js";
import { counted } from "../ui/format.js";
import { Modal } from "../ui/modal.js";
import { useToast } from "../ui/toasts.js";
import { Check, Choice, type Choices } from "./controls.js";
import { FileChoice } from "./file-choice.js";
import { HeaderMatches, withUnmatched } from "./header-matches.js";
import { ImportFindings } from "./import-findings.js";
import { type Draft, ReadingOptions } from "./reading-options.js";
import { useImport } from "./use-import.js";

function upsertChoices({ fields, indexes = [] }: TypeView): Choices<string | undefined> {
  const keys = new Set([
    "id",
    ...fields.filter(({ unique }) => unique).map(({ name }) => name),
    ...indexes.filter(({ unique }) => unique).map((index) => index.fields.join(", ")),
  ]);
  return [
    [undefined, "Create a record for every row"],
    ...[...keys].map((key): [string, string] => [key, `Update those with the same ${key}`]),
  ];
}

function summaryOf({ created, updated, bad }: ImportReport): string {
  const skipped = bad > 0 ? `, ${counted(bad, "bad row")} left out` : "";
  return `${created.toLocaleString()} created, ${updated.toLocaleString()} updated${skipped}.`;
}

interface ImportDialogProps {
  type: TypeView;
  onClose: () => void;
}

export function ImportDialog({ type, onClose }: ImportDialogProps): ReactElement {
  const { user } = useClient();
  const toast = useToast();
  const { run, start, stop, forget } = useImport(type);
  const [file, setFile] = useState<File>();
  const [draft, setDraft] = useState<Draft>({});
  const [skipBadRows, setSkipBadRows] = useState(false);
  const [showsOptions, setShowsOptions] = useState(false);
  const fileInput = useRef<HTMLInputElement>(null);
  const report = run?.result?.report;
  const busy = run !== undefined && !run.result;
  const writing = busy && !run.dryRun;
  const ready = report && (report.bad === 0 || skipBadRows) ? report.rows - report.bad : 0;

  const check = async (chosen: File, settings: Draft): Promise<void> => {
    // Leaving rows out is agreed to for the bad rows that have been seen, and no others.
    setSkipBadRows(false);
    const { option, unmatched } = (await start(chosen, settings, true))?.failure ?? {};
    if (unmatched) setDraft((now) => ({ ...now, matches: withUnmatched(now.matches, unmatched) }));
    else if (option) setShowsOptions(true);
  };
  const write = async (chosen: File): Promise<void> => {
    const done = (await start(chosen, { ...draft, skipBadRows }, false))?.report;
    if (!done?.committed) return;
    toast(summaryOf(done));
    onClose();
  };
  const change = (part: Draft): void => {
    setDraft({ ...draft, ...part });
    // A message that asks for a setting stays while that is being typed.
    if (!run?.result?.failure) forget();
  };
  const close = (): void => {
    if (!writing) onClose();
  };

  const footer = (
    <>
      <button className="button" onClick={busy ? stop : close}>
        {busy ? "Stop" : "Cancel"}
      </button>
      <button
        className="button primary"
        aria-disabled={!file || busy || (report !== undefined && ready === 0)}
        onClick={() => {
          if (!file || busy) return;
          if (!report) void check(file, draft);
          else if (ready > 0) void write(file);
        }}
      >
        {ready > 0
          ? `Import ${counted(ready, "row")}`
          : report || writing
            ? "Import"
            : "Check the file"}
      </button>
    </>
  );
  return (
    <Modal
      shape="wide"
      title={`Import into ${type.name}`}
      footer={footer}
      initialFocus={fileInput}
      onClose={close}
    >
      <fieldset className="stack transfer" disabled={writing}>
        <p className="muted">
          Rows are written as {user ?? "an anonymous caller"}, with permissions, hooks and
          validators. The file is checked first, and then imported whole or not at all.
        </p>
        <FileChoice
          file={file}
          inputRef={fileInput}
          onChange={(chosen) => {
            // A mended file keeps its matches, but another one has headers of its own.
            const settings = chosen.name === file?.name ? draft : { ...draft, matches: undefined };
            setFile(chosen);
            setDraft(settings);
            void check(chosen, settings);
          }}
        />
        {run && <ImportFindings run={run} />}
        {draft.matches && (
          <HeaderMatches matches={draft.matches} onChange={(matches) => change({ matches })} />
        )}
        {report && report.bad > 0 && report.bad < report.rows && (
          <Check
            label="Leave out the bad rows, and import the others"
            value={skipBadRows}
            onChange={setSkipBadRows}
          />
        )}
        <Choice
          label="Existing records"
          choices={upsertChoices(type)}
          value={draft.upsert}
          onChange={(upsert) => change({ upsert })}
        />
        <details
          open={showsOptions}
          onToggle={({ currentTarget }) => setShowsOptions(currentTarget.open)}
        >
          <summary>How the file is read</summary>
          <ReadingOptions draft={draft} wanted={run?.result?.failure?.option} onChange={change} />
        </details>
      </fieldset>
    </Modal>
  );
}
