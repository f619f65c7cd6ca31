import type { ReactElement } from "react";
import { Link } from "wouter";
import type { RunView } from "../../runtime/console/contract/jobs.js";
import { Moment, spanText } from "../ui/format.js";
import { ShowOlder, useNewest } from "../ui/older.js";
import { Empty, Loaded } from "../ui/states.js";
import { useView } from "../ui/view.js";
import { Filter, REFRESH_MS, Status, STATUSES } from "./parts.js";
import { RunPanel } from "./run-panel.js";

const FILTERED = ["PENDING", "RUNNING", "WAITING", "PENDING_RESUME", "SUCCESS", "FAILED"] as const;

function RunTable({ runs }: { runs: RunView[] }): ReactElement {
  const view = useView();
  return (
    <table className="table jobs-table">
      <thead>
        <tr>
          <th>Workflow</th>
          <th>Status</th>
          <th>Started</th>
          <th className="number">Took</th>
          <th>Error</th>
        </tr>
      </thead>
      <tbody>
        {runs.map(({ id, workflowName, status, createdAt, startedAt, finishedAt, error }) => (
          <tr key={id}>
            <td>
              <Link href={view.with({ id })}>{workflowName}</Link>
            </td>
            <td>
              <Status of={status} />
            </td>
            <td>
              <Moment at={createdAt} />
            </td>
            <td className="number">{spanText(startedAt, finishedAt)}</td>
            <td className="muted">{error?.message}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export function WorkflowRuns(): ReactElement {
  const view = useView();
  const status = view.get("status");
  const list = useNewest<RunView>("/runs", { status }, REFRESH_MS);
  const id = view.get("id");
  const choices = FILTERED.map((one): [string, string] => [one, STATUSES[one][0]]);
  return (
    <>
      <div className="toolbar">
        <Filter label="Status" name="status" choices={[["", "Any status"], ...choices]} />
      </div>
      <Loaded query={list}>
        {(runs) =>
          runs.length > 0 ? (
            <RunTable runs={runs} />
          ) : (
            <Empty title={status ? "No run matches" : "No workflow has been started"}>
              Resolvers, executors and <code>selvage workflow start</code> start them.
            </Empty>
          )
        }
      </Loaded>
      <ShowOlder list={list} />
      {id && <RunPanel id={id} onClose={() => view.go({ id: undefined })} />}
    </>
  );
}
