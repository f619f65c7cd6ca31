import * as z from "zod";
import { compareText } from "../hash.js";
import type { WorkflowDefinition } from "../manifest.js";
import { named, object, script } from "./parts.js";

const milliseconds = z.int().min(0).optional();

export const workflowShape: z.ZodType<WorkflowDefinition> = object({
  ...named,
  mainJob: z.string(),
  jobs: z
    .array(object({ name: z.string(), script }))
    .transform((jobs) => jobs.toSorted((a, b) => compareText(a.name, b.name))),
  retryPolicy: object({
    maxRetries: z.int().min(0),
    initialBackoffMs: milliseconds,
    maxBackoffMs: milliseconds,
    backoffMultiplier: z.number().min(1).optional(),
  }).optional(),
  maxConcurrentExecutions: z.int().positive().optional(),
});
