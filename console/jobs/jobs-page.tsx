import "./jobs.css";
import type { ReactElement } from "react";
import { TabbedPage } from "../ui/tabbed-page.js";
import { Executions } from "./executions.js";
import { Queue } from "./queue.js";
import { WorkflowRuns } from "./workflow-runs.js";

export function JobsPage(): ReactElement {
  return (
    <TabbedPage
      title="Jobs"
      tabs={[
        { label: "Runs", Content: Executions },
        { label: "Queue", Content: Queue },
        { label: "Workflows", Content: WorkflowRuns },
      ]}
    />
  );
}
