// How far a run has come, and then what it found.
import { CircleCheck } from "lucide-react";
import type { ReactElement } from "react";
import type {
  BadRow,
  ImportFailure,
  ImportReport,
} from "../../runtime/console/contract/transfer.js";
import { counted } from "../ui/format.js";
import { ErrorNote } from "../ui/states.js";
import type { Run } from "./use-import.js";

function Progress({ dryRun, progress }: Run): ReactElement {
  const { rows = 0, total } = progress ?? {};
  const doing = dryRun ? "Checking" : "Importing";
  const reading = progress ? `Looking through ${counted(rows, "row")}…` : "Sending the file…";
  return (
    <label className="transfer-progress muted">
      {total ? `${doing} ${rows.toLocaleString()} of ${counted(total, "row")}…` : reading}
      <progress max={total} value={total ? rows : undefined} />
    </label>
  );
}

function effectOf({ created, updated }: ImportReport): string {
  const [creates, updates] = [
    `create ${counted(created, "record")}`,
    `update ${counted(updated, "record")}`,
  ];
  return `would ${updated === 0 ? creates : created === 0 ? updates : `${creates} and ${updates}`}`;
}

function failureText({ message, line, unmatched }: ImportFailure): string {
  const place = line === undefined ? "" : `Line ${line}: `;
  if (!unmatched) return place + message;
  const columns = counted(unmatched.headers.length, "column");
  return `${place}No field matches ${columns}. Choose below, then check the file again. A file needs a row of headers.`;
}

function Verdict({ report, dryRun }: { report: ImportReport; dryRun: boolean }): ReactElement {
  const { rows, bad, drewSerials } = report;
  const effect = effectOf(report);
  const kept = dryRun ? "Nothing has been written." : "Nothing was imported.";
  if (bad > 0) {
    const others = bad < rows ? ` The others ${effect}.` : "";
    const gap = drewSerials ? " The serial numbers that it drew are used up." : "";
    const count = `${counted(bad, "bad row")} of ${rows.toLocaleString()}.`;
    return <ErrorNote error={`${count}${others} ${kept}${gap}`} />;
  }
  if (rows === 0) return <ErrorNote error="The file has no rows." />;
  return (
    <p className="transfer-ready" role="status">
      <CircleCheck /> No bad rows. The import {effect}. {kept}
    </p>
  );
}

function BadRows({ rows, count }: { rows: BadRow[]; count: number }): ReactElement {
  return (
    <div className="card transfer-faults" role="group" aria-label="Bad rows" tabIndex={0}>
      <table className="table">
        {count > rows.length && <caption>The first {rows.length} that were found.</caption>}
        <thead>
          <tr>
            <th className="number">Line</th>
            <th>Column</th>
            <th>Cause</th>
          </tr>
        </thead>
        <tbody>
          {rows.flatMap(({ line, faults }, row) =>
            faults.map(({ column, message }, at) => (
              <tr key={`${row} ${at}`}>
                <td className="number">{line}</td>
                <td>{column ?? <span className="muted">Whole row</span>}</td>
                <td>{message}</td>
              </tr>
            )),
          )}
        </tbody>
      </table>
    </div>
  );
}

export function ImportFindings({ run }: { run: Run }): ReactElement {
  if (!run.result) return <Progress {...run} />;
  const { report, failure, notes, badRows } = run.result;
  return (
    <div className="stack tight">
      {failure && <ErrorNote error={failureText(failure)} />}
      {report && <Verdict report={report} dryRun={run.dryRun} />}
      {badRows.length > 0 && <BadRows rows={badRows} count={report?.bad ?? 0} />}
      {notes.length > 0 && (
        <ul className="transfer-notes muted" aria-label="Notes">
          {notes.map((note, at) => (
            <li key={at}>{note}</li>
          ))}
        </ul>
      )}
    </div>
  );
}
