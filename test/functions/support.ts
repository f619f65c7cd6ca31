import { fields, serve } from "../runtime/support.js";
import type { RuntimeOptions } from "../../runtime/index.js";

export function resolver(name: string, js: string, rest = {}) {
  const body = { kind: "function", script: { js } };
  return {
    namespace: "logic",
    name,
    operation: "query",
    output: { type: "string" },
    body,
    ...rest,
  };
}

/** Runs the body of an async function that a test sends, and gives its result as JSON. */
export const RUN = resolver(
  "run",
  `async ({ input }) => {
    const connect = () => {
      const client = new tailordb.Client({ namespace: "shop" });
      return (sql, ...values) => client.queryObject(sql, values);
    };
    const failure = (promise) => promise.then(() => "no failure", (error) => error.message);
    const body = (0, eval)("async (connect, query, failure) => {" + input.code + "}");
    return JSON.stringify((await body(connect, connect(), failure)) ?? null);
  }`,
  { input: fields({ code: "string" }) },
);

export const RUN_QUERY = "query ($code: String) { run(code: $code) }";

export function running(app) {
  return {
    run: async (code: string) => JSON.parse(await app.client().value(RUN_QUERY, { code })),
    fails: (code: string, errorCode: string, message: RegExp) =>
      app.client().fails(RUN_QUERY, errorCode, message, { code }),
  };
}

export function serveRunner(draft, options?: Partial<RuntimeOptions>) {
  const app = serve({ ...draft, resolvers: [RUN] }, options);
  return { app, ...running(app) };
}
