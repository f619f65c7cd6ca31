import assert from "node:assert/strict";
import { after, before, describe, it } from "mocha";
import { TestApp, until } from "../runtime/support.js";
import { createDatabase } from "../support/database.js";
import { applyManifest } from "../support/deploy.js";
import { cue, faultsOf, load } from "./support.js";

const APP = `
app: application.#Spec & {Name: "shop", Auth: Namespace: "staff", Subgraphs: [for kind in ["tailordb", "pipeline"] {Type: kind, Name: "shop"}]}
users: auth.#Spec & {Namespace: "staff", MachineUsers: [{Name: "bot"}]}
_open: [{Conditions: []}]
Note: tailordb.#Type & {
  Name: "Note"
  Fields: text: Type: tailordb.#TypeString
  GqlPermission: [{Actions: ["all"], Conditions: []}]
  Permission: {Read: _open, Create: _open}
}
Review: stateflow.#Flow & {
  Name: "review"
  Resource: Type: "Note"
  States: [{Name: "open"}]
  RemovedStates: [{Name: "draft", Destination: "open"}]
}
Echo: workflow.#Workflow & {
  Name: "echo"
  MainJob: "main"
  Jobs: {
    main: Expr: "({ input }) => tailor.workflow.triggerJobFunction('write', input)"
    write: Expr: """
      ({ input }) => new tailordb.Client({ namespace: "shop" })
        .queryObject("INSERT INTO Note (text) VALUES ($1)", [input.text])
      """
  }
  RetryPolicy: {MaxRetries: 1, InitialBackoff: "2s"}
  ConcurrencyPolicy: MaxConcurrentExecutions: 4
}
services: service.#Spec & {Services: [{
  Name: "rates", Type: "rest", BaseUrl: "https://rates.example/v1", CacheSeconds: 60
  Auth: Basic: {Username: "shop", Password: {VaultName: "rates", SecretKey: "password"}}
  Headers: {Accept: "application/json", "X-Key": {VaultName: "rates", SecretKey: "key"}}
}]}
Double: pipeline.#Resolver & {
  Name: "double"
  Inputs: [{Name: "n", Type: pipeline.Int}]
  Response: Type: pipeline.Int
  Function: Expr: "({ input }) => input.n * 2"
}
Quote: pipeline.#Resolver & {
  Name: "quote"
  Response: Type: pipeline.Float
  Pipelines: [{Name: "ask", Service: {Name: "rates", Method: "POST", Path: "/quotes", Json: "args"}}]
}
OnNote: executor.#Executor & {
  Name: "on-note"
  Trigger: executor.#TriggerEvent & {
    EventType: "tailordb.type_record.created"
    Source: Name: "Note"
    Condition: Expr: "args.newRecord.text === 'ping'"
  }
  Target: executor.#TargetWorkflow & {Workflow: "echo", Args: Expr: "({ text: 'pong' })"}
}
OnMove: executor.#Executor & {
  Name: "on-move"
  Trigger: executor.#TriggerEvent & {EventType: "stateflow.state.moved"}
  Target: executor.#TargetJobFunction & {Script: Expr: "(args) => console.log(args.to)"}
}
Hook: executor.#Executor & {
  Name: "hook"
  Trigger: executor.#TriggerIncomingWebhook & {Response: StatusCode: 202}
  Target: executor.#TargetFunction & {
    Script: Expr: "(args) => console.log(args.body)"
    Invoker: {AuthNamespace: "staff", MachineUserName: "bot"}
  }
}`;

describe("logic in CUE", () => {
  const app = new TestApp();
  let manifest;
  before(async () => {
    ({ manifest } = await load({ "app.cue": cue(APP) }));
    app.database = await createDatabase();
    await applyManifest(app.database.url, manifest);
    await app.start();
  });
  after(() => app.stop());

  it("gives the Manifest its workflows, services, steps, triggers and targets", () => {
    const [{ retryPolicy, maxConcurrentExecutions }] = manifest.workflows;
    assert.deepEqual(retryPolicy, { maxRetries: 1, initialBackoffMs: 2000 });
    assert.equal(maxConcurrentExecutions, 4);
    assert.deepEqual(manifest.services, [
      {
        ...{ namespace: "shop", name: "rates", kind: "rest", baseUrl: "https://rates.example/v1" },
        auth: { kind: "basic", username: "shop", password: { vault: "rates", key: "password" } },
        headers: [
          { name: "Accept", value: "application/json" },
          { name: "X-Key", value: { vault: "rates", key: "key" } },
        ],
        cacheSeconds: 60,
      },
    ]);
    const { operation, body } = manifest.resolvers[1];
    assert.equal(operation, "mutation");
    assert.deepEqual(body.steps[0].service, {
      ...{ name: "rates", method: "POST", path: "/quotes" },
      json: { cel: "args" },
    });
    assert.deepEqual(
      manifest.executors.map(({ trigger, target }) => [
        trigger.response,
        target.kind,
        target.invoker,
      ]),
      [
        [{ statusCode: 202 }, "function", { machineUser: "bot" }],
        [undefined, "jobFunction", undefined],
        [undefined, "workflow", undefined],
      ],
    );
    assert.deepEqual(manifest.stateFlows[0].removedStates, [
      { name: "draft", destination: "open" },
    ]);
  });

  it("runs a function resolver, by default only for callers who are signed in", async () => {
    assert.equal(await (await app.as("bot")).value("{ double(n: 4) }"), 8);
    const { errors } = await app.client().send("{ double(n: 4) }");
    assert.equal(errors?.length, 1);
  });

  it("runs a workflow's jobs when an executor starts it", async () => {
    await app.client().create("Note", { text: "ping" });
    await until(
      async () => (await app.database.query(`SELECT FROM shop."Note" WHERE text = 'pong'`)).length,
    );
  });

  async function faultsAfter(edits: [from: string, to: string, message: RegExp][]) {
    const text = cue(edits.reduce((all, [from, to]) => all.replace(from, to), APP));
    const faults = await faultsOf(load({ "app.cue": text }));
    for (const [, to, message] of edits) {
      const fault = faults.find((one) => message.test(one.message));
      assert.ok(fault, `${message}: ${JSON.stringify(faults)}`);
      assert.ok(text.split("\n")[fault.location.line - 1].includes(to), JSON.stringify(fault));
    }
  }

  it("names the line of a name that leads nowhere", () =>
    faultsAfter([
      ['MainJob: "main"', 'MainJob: "mian"', /no job "mian". Did you mean "main"/],
      ['Workflow: "echo"', 'Workflow: "eco"', /no workflow "eco"/],
      ['{Name: "rates", Method', '{Name: "rate", Method', /no service "rate"/],
      ['Source: Name: "Note"', 'Source: Name: "Nope"', /no type "Nope"/],
      ['MachineUserName: "bot"', 'MachineUserName: "bat"', /no machine user "bat"/],
      ["https://rates", "ftp://rates", /base URL must be/],
    ]));

  it("names the line of keys that do not go together", () =>
    faultsAfter([
      ['"2s"', '"2 days"', /Expected a number and a unit/],
      ['"double"', '"double", PostScript: "1"', /has a Function cannot have this/],
      ["Auth: Basic", 'Auth: Bearer: {VaultName: "a", SecretKey: "b"}, Auth: Basic', /exactly one/],
    ]));

  it("refuses a trigger on a type that says it publishes nothing", async () => {
    const text = cue(`${APP}\nNote: Settings: PublishRecordEvents: false`);
    const [{ message }] = await faultsOf(load({ "app.cue": text }));
    assert.match(message, /Note has PublishRecordEvents: false, so this would never run/);
  });
});
