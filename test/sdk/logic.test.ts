import assert from "node:assert/strict";
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import path from "node:path";
import { after, before, describe, it } from "mocha";
import { withConnection } from "../../catalog/connection.js";
import { listSecrets, setSecret } from "../../catalog/secrets.js";
import { getMachineUserToken, show, startWorkflow } from "../../cli/library.js";
import { selvageIn } from "../cli/support.js";
import { SECRET, TestApp } from "../runtime/support.js";
import { createDatabase } from "../support/database.js";
import { ROOT, temporaryFolder } from "../support/folders.js";
import { assertLines, brief, errorsOf, load } from "./support.js";

const TOKEN = "token-from-the-environment";
const VALUES = /token-from-the-environment|a-literal-in-the-source|rotated-token/;

describe("a TypeScript app with logic", () => {
  const app = new TestApp();
  const carrier = http.createServer(({ url, headers }, response) => {
    response.setHeader("content-type", "application/json");
    response.end(JSON.stringify([url, headers["x-depot"], headers.authorization?.length]));
  });
  const environment = { ...process.env };
  let folder;
  let manifest;

  async function selvage(args: string[], env = {}) {
    const { code, stdout, stderr } = await selvageIn(folder, args, env);
    assert.doesNotMatch(stdout + stderr, VALUES);
    return { code, output: stdout + stderr };
  }
  const inDatabase = (work) => withConnection(app.database.url, work);

  before(async () => {
    await once(carrier.listen(0, "127.0.0.1"), "listening");
    folder = temporaryFolder();
    fs.cpSync(path.join(ROOT, "test/sdk/fixtures/depot"), folder, { recursive: true });
    app.database = await createDatabase();
    Object.assign(process.env, {
      DATABASE_URL: app.database.url,
      SELVAGE_SECRET: SECRET,
      DEPOT_TOKEN: TOKEN,
      DEPOT_CARRIER: `http://127.0.0.1:${carrier.address().port}`,
    });
    ({ manifest } = await load(folder));
  });
  after(async () => {
    for (const name of Object.keys(process.env)) Reflect.deleteProperty(process.env, name);
    Object.assign(process.env, environment);
    carrier.close();
    await app.stop();
  });

  it("deploys the jobs that the main job reaches, from any file, and no others", () => {
    const [{ jobs, ...workflow }] = manifest.workflows;
    assert.deepEqual(
      jobs.map(({ name }) => name),
      ["price", "quote", "ship", "stamp", "store"],
    );
    assert.deepEqual(workflow, {
      ...{ namespace: "depot", name: "shipping", mainJob: "ship", maxConcurrentExecutions: 3 },
      retryPolicy: { maxRetries: 2, initialBackoffMs: 250, maxBackoffMs: 90_000 },
    });
  });

  it("keeps a job's body out of the bundles of whatever triggers it", () => {
    const holders = Object.keys(manifest.bundles).filter((hash) =>
      manifest.bundles[hash].includes("SCALES"),
    );
    assert.deepEqual(holders, [manifest.workflows[0].jobs[0].script.bundle]);
  });

  it("has triggers for uploads and moves, and a flow's resource and removed states", () => {
    assert.deepEqual(
      manifest.executors.map(({ trigger }) => [trigger.events, trigger.source]),
      [
        [["tailordb.type_record_file.uploaded"], { namespace: "depot", name: "Parcel" }],
        [["stateflow.state.moved"], { namespace: "depot", name: "delivery" }],
      ],
    );
    const [{ resource, removedStates }] = manifest.stateFlows;
    assert.deepEqual(resource, { type: "Parcel", field: "progress" });
    assert.deepEqual(removedStates, [{ name: "weighed", destination: "packed" }]);
  });

  it("has no secret's value in its Manifest, though a resolver reaches the whole config", () => {
    assert.doesNotMatch(JSON.stringify(manifest), VALUES);
  });

  it("is refused whole when a secret has no value, or there is no key to encrypt it", async () => {
    const env = { ...process.env };
    delete process.env.DEPOT_TOKEN;
    const { code, output } = await selvage(["apply", "--yes"], { SELVAGE_SECRET: "" });
    Object.assign(process.env, env);
    assert.equal(code, 1);
    assert.match(output, /vault carrier: \[SECRET_NOT_SET\] The secret token has no value/);
    assert.match(output, /set SELVAGE_SECRET/);
    assert.deepEqual(
      await app.database.query("SELECT FROM pg_namespace WHERE nspname = 'depot'"),
      [],
    );
  });

  it("shows each part of its logic, and its secrets' keys, when it is applied", async () => {
    const { code, output } = await selvage(["apply", "--yes"]);
    assert.equal(code, 0, output);
    for (const line of [
      "+ trigger stateflow.state.moved of delivery, with a condition",
      "+ target workflow shipping",
      "+ job store",
      "+ auth token secret carrier/token",
      "+ state packed (send to sent)",
      "+ vault carrier\n    + secret token\n    + secret signing",
    ]) {
      assert.ok(output.includes(line), `${line}\n${output}`);
    }
    await app.start(undefined, { dev: true });
    process.env.SELVAGE_URL = app.runtime.url;
  });

  it("gives a step's result whether or not its trigger is awaited", async () => {
    const run = await startWorkflow({ name: "shipping", machineUser: "clerk", arg: { kilos: 2 } });
    const { id, status, output, error } = await run.wait();
    assert.deepEqual([id, status, error], [run.executionId, "SUCCESS", null]);
    assert.deepEqual(output, { stored: 2, price: { due: 10, by: "SCALES" }, stamp: "stamped" });
  });

  it("lets a resolver start a workflow, call a service and read a secret", async () => {
    const { name, url, auth } = await show();
    assert.deepEqual([name, url, auth], ["depot", app.runtime.url, "staff"]);
    const { accessToken, expiresAt } = await getMachineUserToken({ name: "clerk" });
    assert.ok(Date.parse(expiresAt) > Date.now());
    const { run, seen, signing } = await app
      .client(accessToken)
      .value("mutation { book { run seen signing } }");
    assert.match(run, /^(?!0{8})[0-9a-f-]{36}$/);
    assert.deepEqual(JSON.parse(seen), ["/slots/3", "north", `Bearer ${TOKEN}`.length]);
    assert.equal(signing, "A-LITERAL-IN-THE-SOURCE");
  });

  it("reports missing and undeclared secrets as drift, and repairs them with no revision", async () => {
    await app.database.query("DELETE FROM _selvage.secrets WHERE key = 'signing'");
    await inDatabase((db) => setSecret(db, SECRET, { vault: "carrier", key: "old", value: "x" }));
    await inDatabase((db) => setSecret(db, SECRET, { vault: "other", key: "kept", value: "x" }));
    const drift = await selvage(["drift"], { SELVAGE_SECRET: "" });
    assert.equal(drift.code, 2);
    assert.match(
      drift.output,
      /vault carrier\s+secret signing is missing\s+secret old is not declared/,
    );

    const rotated = { DEPOT_TOKEN: "rotated-token" };
    const changes =
      "~ vault carrier\n    ~ secret token changed\n    + secret signing\n    - secret old\n";
    assert.equal((await selvage(["plan"], rotated)).output, changes);
    assert.equal(
      (await selvage(["apply", "--yes"], rotated)).output,
      `${changes}Secrets: updated vault carrier\n`,
    );
    assert.deepEqual(
      (await inDatabase(listSecrets)).map(({ key }) => key),
      ["signing", "token", "kept"],
    );
    assert.match((await selvage(["plan"], rotated)).output, /^No changes: depot is at revision 1/);
  });
});

describe("logic that cannot be deployed", () => {
  const IMPORTS = `import { createExecutor, createResolver, createWorkflow, createWorkflowJob, db, defineConfig, defineSecretManager, defineService, fileUploadedTrigger, scheduleTrigger, t } from "selvage";`;
  const appOf = (logic: string, settings = "", head = "") => ({
    "selvage.config.ts": `${IMPORTS} ${head}
        const all = { files: ["logic.ts"] };
        export default defineConfig({ name: "shop", db: { shop: all }, resolver: { shop: all }, executor: all, workflow: all,
        ${settings} });`,
    "logic.ts": `${IMPORTS}\n${logic}`,
  });

  const errorsIn = (...parts) => errorsOf(appOf(...parts));

  it("is named by file and line: jobs of one name, and a duration", async () => {
    const errors = await errorsIn(`const inner = createWorkflowJob({ name: "a", body() {} });
      const outer = createWorkflowJob({ name: "a", body: () => inner.trigger() });
      export default createWorkflow({ name: "w", mainJob: outer,
        retryPolicy: { maxRetries: 1, maxBackoff: "soon" } });`);
    assertLines(errors, [/^logic.ts:2 Two jobs are named "a"/, /^logic.ts:5 maxBackoff must be a/]);
  });

  it("is named by file and line: a base URL", async () => {
    const errors = await errorsIn(
      "",
      `services: [defineService({ name: "crm", kind: "rest",
        baseUrl: "crm.example" })]`,
    );
    assertLines(errors, [
      /^selvage.config.ts:5 service shop\/crm: The base URL must be a whole URL/,
    ]);
  });

  it("does not include a wrong schedule, workflow or invoker, whose lines get warnings", async () => {
    const { warnings } = await load(
      appOf(`const stray = createWorkflow({ name: "stray", mainJob: createWorkflowJob({ name: "a", body() {} }) });
      export default createExecutor({ name: "tick", trigger: scheduleTrigger({ cron: "61 * * * *" }),
        operation: { kind: "workflow",
          workflow: stray,
          authInvoker: "nobody" } });`),
    );
    assertLines(brief(warnings), [
      /^logic.ts:3 executor shop\/tick: The schedule "61 \* \* \* \*" is wrong/,
      /^logic.ts:6 executor shop\/tick: There is no machine user "nobody"/,
      /^logic.ts:5 executor shop\/tick: There is no workflow "stray"/,
    ]);
  });

  it("includes a trigger on a type that says it publishes nothing", async () => {
    const errors =
      await errorsIn(`export const type = db.type("Item", {}).features({ publishEvents: false });
      export default createExecutor({ name: "seen", trigger: fileUploadedTrigger({ type }),
        operation: { kind: "function", body() {} } });`);
    assertLines(errors, [/^logic.ts:3 Item has publishEvents: false/]);
  });

  it("includes a secret's value that a function or the environment holds too", async () => {
    const errors = await errorsIn(
      `import { KEY } from "./selvage.config";
      export default createResolver({ name: "leak", operation: "query", output: t.string(), body: () => KEY });`,
      "env: { KEY }, secrets: defineSecretManager({ pay: { key: KEY, mode: 'query' } })",
      String.raw`export const KEY = 'sk_"live"_123';`,
    );
    assertLines(errors, [
      /^selvage.config.ts:4 The config holds the value of the secret pay\/key,/,
      /^logic.ts:3 The resolver shop\/leak holds the value of the secret pay\/key,/,
    ]);
    assert.doesNotMatch(errors.join(), /live/);
  });
});
