import type { ReactElement } from "react";
import type { ExecutionView } from "../../runtime/console/contract/jobs.js";
import { durationText, Moment } from "../ui/format.js";
import { ShowOlder, useNewest } from "../ui/older.js";
import { Loaded } from "../ui/states.js";
import { Failure, REFRESH_MS, Status } from "./parts.js";

export function Output({ execution }: { execution: ExecutionView }): ReactElement {
  const { output, error } = execution;
  return (
    <>
      {output.length > 0 && (
        <div className="code mono jobs-output">
          {output.map(({ level, message, afterMs }, index) => (
            <div key={index} data-level={level}>
              <span className="muted">+{durationText(afterMs)}</span>
              <span className="muted">{level}</span>
              <span>{message}</span>
            </div>
          ))}
        </div>
      )}
      {error && <Failure error={error} />}
      {output.length === 0 && !error && <p className="muted">It printed nothing.</p>}
    </>
  );
}

/** Every execution of one delivery or one workflow run, the newest first. */
export function Logs({ subject }: { subject: string }): ReactElement {
  const list = useNewest<ExecutionView>("/executions", { id: subject }, REFRESH_MS);
  return (
    <div className="stack tight">
      <h3>Logs</h3>
      <Loaded query={list}>
        {(executions) =>
          executions.length === 0 ? (
            <p className="muted">Nothing has run yet.</p>
          ) : (
            executions.map((execution) => (
              <div key={execution.id} className="card jobs-card stack tight">
                <div className="row">
                  <Status of={execution.error ? "FAILED" : "SUCCESS"} />
                  <strong>{execution.name}</strong>
                  <span className="muted">
                    <Moment at={execution.startedAt} /> · {durationText(execution.durationMs)}
                  </span>
                </div>
                <Output execution={execution} />
              </div>
            ))
          )
        }
      </Loaded>
      <ShowOlder list={list} />
    </div>
  );
}
