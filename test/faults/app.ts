/** Every order is announced to `probe` by a webhook, and fulfilled by a workflow. */
export function appFiles(probe: string) {
  return {
    "selvage.config.ts": `import { defineConfig } from "selvage";
export default defineConfig({
  name: "shop",
  env: { probe: "${probe}" },
  db: { shop: { files: ["./db/*.ts"] } },
  resolver: { shop: { files: ["./resolvers/*.ts"] } },
  executor: { files: ["./executors/*.ts"] },
  workflow: { files: ["./workflows/*.ts"] },
});`,

    "db/types.ts": `import { db, unsafeAllowAllGqlPermission, unsafeAllowAllTypePermission } from "selvage";
export const order = db.type("Order", { n: db.int().unique() })
  .permission(unsafeAllowAllTypePermission).gqlPermission(unsafeAllowAllGqlPermission);
export const shipment = db.type("Shipment", { n: db.int().unique() })
  .permission(unsafeAllowAllTypePermission).gqlPermission(unsafeAllowAllGqlPermission);`,

    "resolvers/place.ts": `import { createResolver, t } from "selvage";
export default createResolver({
  name: "place",
  operation: "mutation",
  input: { n: t.int(), ending: t.string() },
  output: t.string(),
  body: async ({ input }) => {
    const client = new tailordb.Client({ namespace: "shop" });
    await client.connect();
    await client.queryObject("begin");
    await client.queryObject('insert into "Order" (n) values ($1)', [input.n]);
    if (input.ending === "throw") throw new Error("thrown on purpose");
    await client.queryObject(input.ending);
    return input.ending;
  },
});`,

    "executors/announce.ts": `import { createExecutor, recordCreatedTrigger } from "selvage";
import { order } from "../db/types";
export default createExecutor({
  name: "announce",
  trigger: recordCreatedTrigger({ type: order }),
  operation: {
    kind: "webhook",
    url: ({ env }) => env.probe,
    requestBody: ({ newRecord }) => ({ name: "announced", data: { n: newRecord.n, id: newRecord.id } }),
  },
});`,

    "executors/fulfil.ts": `import { createExecutor, recordCreatedTrigger } from "selvage";
import { order } from "../db/types";
import fulfil from "../workflows/fulfil";
export default createExecutor({
  name: "fulfil",
  trigger: recordCreatedTrigger({ type: order }),
  operation: { kind: "workflow", workflow: fulfil, args: ({ newRecord }) => ({ n: newRecord.n }) },
});`,

    "workflows/fulfil.ts": `import { createWorkflow, createWorkflowJob, defineWaitPoint } from "selvage";
const approval = defineWaitPoint("approval");
async function report(name, { env, stepId }, input) {
  const body = JSON.stringify({ name, data: { ...input, stepId } });
  const refusal = await (await fetch(env.probe, { method: "POST", body })).json();
  if (refusal) throw new Error(refusal);
}
export const charge = createWorkflowJob({
  name: "charge",
  body: async (input, context) => {
    await report("charge", context, input);
    return crypto.randomUUID();
  },
});
export const ship = createWorkflowJob({
  name: "ship",
  body: async (input, context) => {
    await report("ship", context, input);
    const client = new tailordb.Client({ namespace: "shop" });
    await client.connect();
    await client.queryObject('insert into "Shipment" (n) values ($1) on conflict (n) do nothing', [input.n]);
  },
});
export const main = createWorkflowJob({
  name: "main",
  body: async ({ n }) => {
    const receipt = await charge.trigger({ n });
    if (n % 200 === 0) await approval.wait();
    await ship.trigger({ n, receipt });
    return receipt;
  },
});
export default createWorkflow({
  name: "fulfil",
  mainJob: main,
  retryPolicy: { maxRetries: 1, initialBackoff: "100ms" },
  concurrencyPolicy: { maxConcurrentExecutions: 6 },
});`,
  };
}
