import type { ReactElement } from "react";
import { Link } from "wouter";
import type { JobView, QueueView } from "../../runtime/console/contract/jobs.js";
import { useOperatorQuery } from "../api/operator-query.js";
import { Moment } from "../ui/format.js";
import { Empty, Loaded } from "../ui/states.js";
import { useView } from "../ui/view.js";
import { JobPanel, JobStatus } from "./job-panel.js";
import { FailedFilter, REFRESH_MS, Retry } from "./parts.js";

function JobTable({ jobs }: { jobs: JobView[] }): ReactElement {
  const view = useView();
  return (
    <table className="table jobs-table">
      <thead>
        <tr>
          <th>Name</th>
          <th>Status</th>
          <th>Queued</th>
          <th className="number">Attempts</th>
          <th>Last error</th>
        </tr>
      </thead>
      <tbody>
        {jobs.map((job) => (
          <tr key={job.id}>
            <td>
              <Link href={view.with({ id: job.id })}>{job.name}</Link>
            </td>
            <td>
              <JobStatus job={job} />
            </td>
            <td>
              <Moment at={job.queuedAt} />
            </td>
            <td className="number">
              {job.attempts} of {job.maxAttempts}
            </td>
            <td className="muted">{job.error}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export function Queue(): ReactElement {
  const view = useView();
  const failed = view.get("failed");
  const query = useOperatorQuery<QueueView>("/jobs", { failed }, { refetchInterval: REFRESH_MS });
  const id = view.get("id");
  return (
    <>
      <div className="toolbar">
        <FailedFilter />
        {query.data?.jobs.some(({ status }) => status === "failed") && (
          <div className="page-actions">
            <Retry label="Retry every failed job" path="/jobs/retry" body={{}} />
          </div>
        )}
      </div>
      <Loaded query={query}>
        {({ jobs, more }) =>
          jobs.length > 0 ? (
            <>
              <JobTable jobs={jobs} />
              {more && (
                <p className="padded muted">
                  These are the newest {jobs.length}. <code>selvage jobs list</code> shows the rest.
                </p>
              )}
            </>
          ) : (
            <Empty title={failed ? "No job has failed" : "The queue is empty"}>
              An executor’s job stays here until it succeeds. Its log is under Runs.
            </Empty>
          )
        }
      </Loaded>
      {id && <JobPanel id={id} onClose={() => view.go({ id: undefined })} />}
    </>
  );
}
