import type { ReactElement } from "react";
import { Link } from "wouter";
import type { ExecutionView } from "../../runtime/console/contract/jobs.js";
import { durationText, Moment } from "../ui/format.js";
import { ShowOlder, useNewest } from "../ui/older.js";
import { Empty, Loaded } from "../ui/states.js";
import { useView } from "../ui/view.js";
import { ExecutionPanel } from "./execution-panel.js";
import { FailedFilter, Filter, REFRESH_MS, Status } from "./parts.js";

function ExecutionTable({ executions }: { executions: ExecutionView[] }): ReactElement {
  const view = useView();
  return (
    <table className="table jobs-table">
      <thead>
        <tr>
          <th>Name</th>
          <th>Status</th>
          <th>Kind</th>
          <th>Started</th>
          <th className="number">Took</th>
          <th>Error or output</th>
        </tr>
      </thead>
      <tbody>
        {executions.map(({ id, name, kind, startedAt, durationMs, error, output }) => (
          <tr key={id}>
            <td>
              <Link href={view.with({ id })}>{name}</Link>
            </td>
            <td>
              <Status of={error ? "FAILED" : "SUCCESS"} />
            </td>
            <td>{kind}</td>
            <td>
              <Moment at={startedAt} />
            </td>
            <td className="number">{durationText(durationMs)}</td>
            <td className="muted">{(error ?? output.at(-1))?.message}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export function Executions(): ReactElement {
  const view = useView();
  const filter = { kind: view.get("kind"), failed: view.get("failed") };
  const list = useNewest<ExecutionView>("/executions", filter, REFRESH_MS);
  const id = view.get("id");
  return (
    <>
      <div className="toolbar">
        <Filter
          label="Kind"
          name="kind"
          choices={[
            ["", "Every kind"],
            ["executor", "Executors"],
            ["workflow", "Workflow jobs"],
            ["resolver", "Resolvers"],
          ]}
        />
        <FailedFilter />
      </div>
      <Loaded query={list}>
        {(executions) =>
          executions.length > 0 ? (
            <ExecutionTable executions={executions} />
          ) : (
            <Empty
              title={(filter.kind ?? filter.failed) ? "No run matches" : "Nothing has run yet"}
            >
              Each run of an executor, a workflow job or a resolver appears here, with its output.
            </Empty>
          )
        }
      </Loaded>
      <ShowOlder list={list} />
      {id && <ExecutionPanel id={id} onClose={() => view.go({ id: undefined })} />}
    </>
  );
}
