import type { ReactElement } from "react";
import type { RunDetailView, StepView } from "../../runtime/console/contract/jobs.js";
import { useUserName } from "../api/app.js";
import { useOperatorQuery } from "../api/operator-query.js";
import { Moment, spanText } from "../ui/format.js";
import { Modal } from "../ui/modal.js";
import { Loaded } from "../ui/states.js";
import { JsonBlock } from "./json-block.js";
import { Logs } from "./logs.js";
import { Failure, REFRESH_MS, Retry, Status } from "./parts.js";

const INDENT_PX = 18;

function Step({ step }: { step: StepView }): ReactElement {
  const { path, kind, name, status, input, output, error, startedAt, finishedAt } = step;
  return (
    <details className="card jobs-card" style={{ marginLeft: path.length * INDENT_PX }}>
      <summary>
        <Status of={status} /> <strong>{kind === "wait" ? `Wait for ${name}` : name}</strong>{" "}
        <span className="muted">{spanText(startedAt, finishedAt)}</span>
      </summary>
      <div className="stack tight">
        <JsonBlock title="Input" text={input} />
        {status === "SUCCESS" && <JsonBlock title="Output" text={output} />}
        {error && <Failure error={error} />}
      </div>
    </details>
  );
}

function Run({ run }: { run: RunDetailView }): ReactElement {
  const { id, status, userId, revision, retries, retryAt, createdAt, error, steps } = run;
  const userName = useUserName();
  return (
    <div className="stack">
      <dl className="facts">
        <dt>Status</dt>
        <dd>
          <Status of={status} />
        </dd>
        <dt>Run</dt>
        <dd className="mono">{id}</dd>
        <dt>Started</dt>
        <dd>
          <Moment at={createdAt} />
        </dd>
        <dt>Acting as</dt>
        <dd>{userName(userId)}</dd>
        <dt>Revision</dt>
        <dd>{revision}</dd>
        <dt>Retries</dt>
        <dd>
          {retries}
          {retryAt && (
            <>
              , the next on <Moment at={retryAt} />
            </>
          )}
        </dd>
      </dl>
      {error && <Failure error={error} />}
      <JsonBlock title="Input" text={run.input} />
      {status === "SUCCESS" && <JsonBlock title="Output" text={run.output} />}
      {steps.length > 0 && (
        <div className="stack tight">
          <h3>Steps</h3>
          {steps.map((step) => (
            <Step key={step.id} step={step} />
          ))}
        </div>
      )}
      <Logs subject={id} />
    </div>
  );
}

export function RunPanel({ id, onClose }: { id: string; onClose: () => void }): ReactElement {
  const query = useOperatorQuery<RunDetailView>("/run", { id }, { refetchInterval: REFRESH_MS });
  const retry = query.data?.status === "FAILED" && (
    <Retry label="Retry from the failed step" path="/runs/resume" body={{ id }} />
  );
  return (
    <Modal shape="side" title={query.data?.workflowName ?? "Run"} footer={retry} onClose={onClose}>
      <Loaded query={query}>{(run) => <Run run={run} />}</Loaded>
    </Modal>
  );
}
