import type { ReactElement } from "react";
import { Link } from "wouter";
import type { ExecutionView } from "../../runtime/console/contract/jobs.js";
import { useUserName } from "../api/app.js";
import { durationText, Moment } from "../ui/format.js";
import { Modal } from "../ui/modal.js";
import { useNewest } from "../ui/older.js";
import { Empty, Loaded } from "../ui/states.js";
import { Output } from "./logs.js";
import { Status } from "./parts.js";

const SUBJECTS = {
  executor: { label: "Delivery", tab: "queue" },
  workflow: { label: "Workflow run", tab: "workflows" },
  resolver: { label: "Request", tab: undefined },
};

function Execution({ execution }: { execution: ExecutionView }): ReactElement {
  const { kind, subject, caller, revision, startedAt, durationMs, error } = execution;
  const { label, tab } = SUBJECTS[kind];
  const userName = useUserName();
  return (
    <div className="stack">
      <dl className="facts">
        <dt>Status</dt>
        <dd>
          <Status of={error ? "FAILED" : "SUCCESS"} />
        </dd>
        <dt>Started</dt>
        <dd>
          <Moment at={startedAt} />
        </dd>
        <dt>Took</dt>
        <dd>{durationText(durationMs)}</dd>
        <dt>Acting as</dt>
        <dd>{userName(caller)}</dd>
        <dt>Revision</dt>
        <dd>{revision}</dd>
        {subject && (
          <>
            <dt>{label}</dt>
            <dd className="mono">
              {tab ? (
                <Link href={`/jobs?tab=${tab}&id=${encodeURIComponent(subject)}`}>{subject}</Link>
              ) : (
                subject
              )}
            </dd>
          </>
        )}
      </dl>
      <div className="stack tight">
        <h3>Output</h3>
        <Output execution={execution} />
      </div>
    </div>
  );
}

export function ExecutionPanel({ id, onClose }: { id: string; onClose: () => void }): ReactElement {
  const query = useNewest<ExecutionView>("/executions", { id });
  return (
    <Modal shape="side" title={query.data?.[0]?.name ?? "Run"} onClose={onClose}>
      <Loaded query={query}>
        {([execution]) =>
          execution ? <Execution execution={execution} /> : <Empty title="This run is not kept" />
        }
      </Loaded>
    </Modal>
  );
}
