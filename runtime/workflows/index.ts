import type { TaskHandler } from "../jobs/queue.js";
import { NEXT_RUN_TASK } from "./slots.js";
import { runNextWorkflow } from "./task.js";

export { startWorkflow, workflowHost } from "./host.js";

export const WORKFLOW_TASKS: Record<string, TaskHandler> = { [NEXT_RUN_TASK]: runNextWorkflow };
