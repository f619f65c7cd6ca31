import type { ReactElement } from "react";
import type { JobDetailView, JobView } from "../../runtime/console/contract/jobs.js";
import { RequestError } from "../api/errors.js";
import { useOperatorQuery } from "../api/operator-query.js";
import { Moment } from "../ui/format.js";
import { Modal } from "../ui/modal.js";
import { Loaded } from "../ui/states.js";
import { JsonBlock } from "./json-block.js";
import { Logs } from "./logs.js";
import { Failure, REFRESH_MS, Retry, Status } from "./parts.js";

const STATUS_OF = {
  waiting: "PENDING",
  running: "RUNNING",
  retrying: "RETRYING",
  failed: "FAILED",
} as const;

export function JobStatus({ job }: { job: JobView }): ReactElement {
  return <Status of={STATUS_OF[job.status]} />;
}

function Job({ job }: { job: JobDetailView }): ReactElement {
  const { id, attempts, maxAttempts, queuedAt, runAt, error, payload } = job;
  return (
    <>
      <dl className="facts">
        <dt>Status</dt>
        <dd>
          <JobStatus job={job} />
        </dd>
        <dt>Delivery</dt>
        <dd className="mono">{id}</dd>
        <dt>Attempts</dt>
        <dd>
          {attempts} of {maxAttempts}
        </dd>
        <dt>Queued</dt>
        <dd>
          <Moment at={queuedAt} />
        </dd>
        {runAt && (
          <>
            <dt>Due</dt>
            <dd>
              <Moment at={runAt} />
            </dd>
          </>
        )}
      </dl>
      {error && <Failure error={{ message: error }} />}
      {payload && <JsonBlock title="What set it off" text={payload} />}
    </>
  );
}

export function JobPanel({ id, onClose }: { id: string; onClose: () => void }): ReactElement {
  const query = useOperatorQuery<JobDetailView>("/job", { id }, { refetchInterval: REFRESH_MS });
  const isGone = query.error instanceof RequestError && query.error.code === "NOT_FOUND";
  const status = isGone ? undefined : query.data?.status;
  const retry = status && status !== "running" && (
    <Retry label={status === "failed" ? "Retry" : "Run now"} path="/jobs/retry" body={{ id }} />
  );
  return (
    <Modal shape="side" title={query.data?.name ?? "Job"} footer={retry} onClose={onClose}>
      <div className="stack">
        {isGone ? (
          <p role="status">This job is not in the queue: it has succeeded, or was discarded.</p>
        ) : (
          <Loaded query={query}>{(job) => <Job job={job} />}</Loaded>
        )}
        <Logs subject={id} />
      </div>
    </Modal>
  );
}
