import { withConnection } from "../../catalog/connection.js";
import { readExecutions } from "../../catalog/executions.js";
import { until } from "../runtime/support.js";

export function resolverOf(name: string, js: string, input?) {
  const body = { kind: "function", script: { js } };
  return { namespace: "shop", name, operation: "query", input, output: { type: "string" }, body };
}

export async function loggedExecutions(app, name: string, count = 1) {
  let found = [];
  await until(async () => {
    found = await withConnection(app.database.url, (db) => readExecutions(db, { name, limit: 99 }));
    return found.length >= count;
  });
  return found;
}
