import type { Part } from "./harness/part.js";
import { online } from "./online.js";
import { deepPage } from "./serving/deep-page.js";
import { jobs } from "./serving/jobs.js";
import { memory, soak } from "./serving/memory.js";
import { requestParts } from "./serving/requests.js";
import { dev } from "./tooling/dev.js";
import { drift } from "./tooling/drift.js";
import { plan } from "./tooling/plan.js";
import { pulumi } from "./tooling/pulumi.js";
import { scale } from "./tooling/scale.js";
import { transfer } from "./transfer.js";

/** In the order of the table. */
export const PARTS: Part[] = [
  ...requestParts,
  plan,
  drift,
  pulumi,
  dev,
  scale,
  deepPage,
  jobs,
  memory,
  soak,
  online,
  transfer,
];
