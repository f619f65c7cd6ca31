import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { finishManifest } from "../../model/finish.js";
import { describeChanges } from "../../provider/reconciler/plan/describe.js";
import { manifestOf } from "../support/deploy.js";

const named = (name: string) => ({ namespace: "shop", name });
const script = { js: "() => 1" };
const secret = (key: string) => ({ vault: "crm", key });
const executor = (parts: object) => ({
  ...named("tick"),
  trigger: { kind: "incomingWebhook" },
  target: { kind: "function", script },
  ...parts,
});
const service = (parts: object) => ({
  ...named("crm"),
  kind: "rest",
  baseUrl: "https://crm.example",
  ...parts,
});
const workflow = (parts: object) => ({
  ...named("billing"),
  mainJob: "main",
  jobs: [{ name: "main", script }],
  ...parts,
});
const resolver = (steps: object[], parts = {}) => ({
  ...named("ask"),
  operation: "query",
  output: { type: "string" },
  body: { kind: "pipeline", steps },
  ...parts,
});

describe("the checks of logic", () => {
  const triggered = (trigger: object) => ({ executors: [executor({ trigger })] });
  const scheduled = (cron: string, timezone?: string) =>
    triggered({ kind: "schedule", cron, timezone });
  const sourced = (event: string, source: object) =>
    triggered({ kind: "event", events: [event], source });
  const served = (parts: object) => ({ services: [service(parts)] });
  const calling = (kind: string, call: object, step = {}) => ({
    ...served({ kind }),
    resolvers: [resolver([{ name: "one", service: { name: "crm", ...call }, ...step }])],
  });
  const flowing = (parts: object) => ({ workflows: [workflow(parts)] });

  for (const [what, draft, message] of [
    [
      "a status that is none",
      triggered({ kind: "incomingWebhook", response: { statusCode: 99 } }),
      /from 200 to 599/,
    ],
    ["credentials in a base URL", served({ baseUrl: "https://a:b@crm.example" }), /credentials/],
    [
      "a header's name with a space",
      served({ headers: [{ name: "X Y", value: "" }] }),
      /header's name/,
    ],
    [
      "a header of two lines",
      served({ headers: [{ name: "X", value: "a\r\nb" }] }),
      /cannot carry/,
    ],
    ["a service in another namespace", served({ namespace: "other" }), /must be the app's name/],
    ["a query for a REST service", calling("rest", { query: "{ a }" }), /takes no query/],
    [
      "a path for a GraphQL service",
      calling("graphql", { path: "/" }),
      /needs a query[^]*takes no path/,
    ],
    ["a body on a GET", calling("rest", { json: script }), /GET has no body/],
    ["two bodies", calling("rest", { method: "PUT", json: script, form: script }), /one body/],
    ["a step that asks twice", calling("rest", {}, { operation: { query: "{ a }" } }), /not both/],
    ["a workflow's name with a slash", flowing({ name: "a/b" }), /workflow name/],
    ["a job's name with a NUL", flowing({ jobs: [{ name: "a\0", script }] }), /printable/],
    [
      "backoffs the wrong way round",
      flowing({ retryPolicy: { maxRetries: 1, initialBackoffMs: 2, maxBackoffMs: 1 } }),
      /initial backoff/,
    ],
  ]) {
    it(`refuse ${what}`, () => {
      assert.throws(() => manifestOf(draft), message);
    });
  }

  for (const [what, draft, message] of [
    ["a schedule with seconds", scheduled("* * * * * *"), /five fields/],
    ["a schedule that never comes", scheduled("0 0 31 2 *"), /schedule "0 0 31 2 \*" is wrong/],
    ["an unknown time zone", scheduled("0 0 * * *", "Mars/Base"), /not a time zone/],
    ["an unknown flow", sourced("stateflow.state.moved", { name: "f" }), /no flow "f"/],
    [
      "an unknown resolver",
      sourced("pipeline.resolver.executed", named("r")),
      /no resolver in "shop" named "r"/,
    ],
    [
      "an unknown workflow",
      { executors: [executor({ target: { kind: "workflow", workflow: "w" } })] },
      /no workflow "w"/,
    ],
    [
      "an unknown invoker",
      { resolvers: [resolver([{ name: "one", invoker: { machineUser: "bot" } }])] },
      /no machine user "bot"/,
    ],
  ]) {
    it(`warn of ${what}, and let the rest of the app deploy`, () => {
      const { warnings } = finishManifest({ ...manifestOf({}), ...draft });
      assert.equal(warnings.length, 1);
      assert.match(warnings[0].message, message);
    });
  }

  it("leave what another app owns to the runtime", () => {
    const { warnings } = finishManifest({
      ...manifestOf({}),
      app: { name: "shop", external: { auth: "staff", databases: ["town"] } },
      executors: [
        executor({
          trigger: {
            kind: "event",
            events: ["tailordb.type_record.created"],
            source: { name: "Street" },
          },
          target: { kind: "function", script, invoker: { machineUser: "bot" } },
        }),
      ],
    });
    assert.deepEqual(warnings, []);
  });

  it("add no keys to the Manifest of an app without workflows or services", () => {
    const manifest = manifestOf({ workflows: [], services: [] });
    assert.ok(!("workflows" in manifest) && !("services" in manifest));
  });
});

describe("a change to logic", () => {
  const state = (approvers: object[]) => ({ ...named("f"), states: [{ name: "open", approvers }] });
  const hooked = (url: string, value: string) =>
    executor({ target: { kind: "webhook", url: { js: url }, headers: [{ name: "Key", value }] } });
  const isManager = { left: { user: "role" }, operator: "=", right: { value: "MANAGER" } };

  for (const [what, kind, before, after, lines] of [
    [
      "an executor's trigger and target",
      "executor",
      executor({ trigger: { kind: "schedule", cron: "0 0 * * *" } }),
      executor({
        trigger: { kind: "schedule", cron: "0 6 * * *" },
        target: { kind: "workflow", workflow: "billing", invoker: { machineUser: "bot" } },
      }),
      [
        '~ trigger cron changed from "0 0 * * *" to "0 6 * * *"',
        "~ target changed from function to workflow billing, as bot",
      ],
    ],
    [
      "a webhook, without its URL or its headers' values",
      "executor",
      hooked("'https://a.example/1'", "one"),
      hooked("'https://a.example/2'", "two"),
      ["~ target url changed", "~ target header Key: value changed"],
    ],
    [
      "a resolver's arguments and steps",
      "resolver",
      resolver([{ name: "old" }]),
      resolver([{ name: "new", service: { name: "crm", path: "/people" }, forEach: script }], {
        input: [{ name: "id", type: "uuid", required: true }],
      }),
      ["+ step new (GET /people of crm, for each)", "- step old", "+ argument id (uuid, required)"],
    ],
    [
      "a workflow's jobs and retries",
      "workflow",
      workflow({ retryPolicy: { maxRetries: 1 } }),
      workflow({
        jobs: ["main", "send"].map((name) => ({ name, script: { bundle: "0".repeat(64) } })),
        retryPolicy: { maxRetries: 3 },
      }),
      ["~ job main: script changed", "+ job send", "~ retryPolicy maxRetries changed from 1 to 3"],
    ],
    [
      "a service's address and credentials",
      "service",
      service({ auth: { kind: "bearer", token: secret("old") } }),
      service({ baseUrl: "https://b.example", auth: { kind: "bearer", token: secret("new") } }),
      [
        '~ base URL changed from "https://crm.example" to "https://b.example"',
        "~ auth token changed from secret crm/old to secret crm/new",
      ],
    ],
    [
      "a flow's approvers and removed states",
      "stateFlow",
      state([{ id: "ann" }]),
      {
        ...state([{ conditions: [isManager] }]),
        removedStates: [{ name: "new", destination: "open" }],
      },
      [
        '+ state open: approver user.role = "MANAGER"',
        "- state open: approver ann",
        "+ removed state new (to open)",
      ],
    ],
  ]) {
    it(`reads in the author's terms: ${what}`, () => {
      const entry = (definition) => ({ kind, definition });
      assert.deepEqual(describeChanges(entry(before), entry(after)), lines);
    });
  }
});
