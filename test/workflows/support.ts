import assert from "node:assert/strict";
import { once } from "node:events";
import http from "node:http";
import { text } from "node:stream/consumers";
import { after, before, beforeEach } from "mocha";
import { openApp } from "../../runtime/open-app.js";
import { Workflows } from "../../runtime/workflows/client.js";
import { scopeOf } from "../../runtime/workflows/host.js";
import { appOf, SECRET, TestApp, until } from "../runtime/support.js";

/** A server that scripts report to with `probe(name, data)`, and that tests answer or hold up. */
export class Probe {
  url = "";
  calls = [];
  private answers = new Map();
  private server = http.createServer(async (request, response) => {
    const body = await text(request).catch(() => undefined);
    if (body === undefined) return;
    const { name, data } = JSON.parse(body);
    this.calls.push({ name, data });
    response.end(JSON.stringify((await this.answers.get(name)?.(data)) ?? null));
  });

  async start() {
    // Closing an idle connection could cross with a script's next request.
    this.server.keepAliveTimeout = 0;
    await once(this.server.listen(0, "127.0.0.1"), "listening");
    this.url = `http://127.0.0.1:${this.server.address().port}/`;
    return this;
  }

  stop() {
    this.server.close();
    this.server.closeAllConnections();
  }

  reset() {
    this.calls = [];
    this.answers.clear();
  }

  on(name: string, answer) {
    this.answers.set(name, answer);
  }

  /** Answers with each value in turn, and with null after the last. */
  reply(name: string, ...values) {
    this.on(name, () => values.shift());
  }

  /** Leaves the calls unanswered. Each item of the list that it gives answers one. */
  hold(name: string) {
    const held = [];
    this.on(name, (data) => new Promise((answer) => held.push({ data, answer })));
    return held;
  }

  get names() {
    return this.calls.map(({ name }) => name);
  }

  dataOf(name: string) {
    return this.calls.filter((call) => call.name === name).map(({ data }) => data);
  }
}

/** `body` is that of an async function. */
export function script(body: string) {
  return {
    js: `(async (given) => {
      const { input, env, invoker, executionId, stepId } = given;
      const { triggerJobFunction: step, triggerWorkflow, wait, resolve } = tailor.workflow;
      const probe = async (name, data) =>
        (await fetch(env.probe, { method: "POST", body: JSON.stringify({ name, data }) })).json();
      const failIfTold = async (name) => {
        const message = await probe(name, stepId);
        if (message) throw new Error(message);
        return name;
      };
      const sql = async (text, ...values) => {
        const client = new tailordb.Client({ namespace: "shop" });
        await client.connect();
        return (await client.queryObject(text, values)).rows;
      };
      ${body}
    })`,
  };
}

export function workflow(name: string, jobs: Record<string, string>, rest = {}) {
  const definitions = Object.entries(jobs).map(([job, body]) => ({
    name: job,
    script: script(body),
  }));
  return { namespace: "shop", name, mainJob: "main", jobs: definitions, ...rest };
}

export const retrying = (maxRetries: number, rest = {}) => ({
  retryPolicy: { maxRetries, initialBackoffMs: 1, ...rest },
});

export const RUNTIME = {
  outbound: { allow: ["127.0.0.1"] },
  jobs: { pollMs: 50, shutdownMs: 0 },
};

export class WorkflowApp extends TestApp {
  probe = new Probe();
  opened;

  draft({ types = [], guarded = {}, ...rest }) {
    return appOf(types, guarded, {
      app: { name: "shop", env: { probe: this.probe.url } },
      ...rest,
    });
  }

  /** As the newest release declares them. */
  get workflows() {
    return new Workflows(scopeOf(this.opened.revision.services.current()));
  }

  async open(parts, options = RUNTIME) {
    await this.probe.start();
    await this.start(this.draft(parts), options);
    this.opened = await openApp({ databaseUrl: this.database.url, secret: SECRET, log: () => {} });
  }

  async redeploy(parts, allow?: string[]) {
    await this.deploy(this.draft(parts), allow);
    await this.opened.revision.services.refresh();
  }

  async stop() {
    this.probe.stop();
    await this.opened?.close();
    await super.stop();
  }

  begin(name: string, arg?: unknown, machineUser?: string) {
    return this.workflows.start({ name, arg, machineUser });
  }

  async reaches(id: string, status: string) {
    await until(async () => (await this.workflows.run(id)).status === status);
    return this.workflows.run(id);
  }

  async ends(id: string, status = "SUCCESS") {
    const run = await this.workflows.wait(id);
    assert.equal(run.status, status, JSON.stringify(run.error) + this.log.join("\n"));
    return run;
  }

  async outputOf(name: string, arg?: unknown, machineUser?: string) {
    return (await this.ends(await this.begin(name, arg, machineUser))).output;
  }

  async failureOf(name: string, arg?: unknown, machineUser?: string) {
    return this.ends(await this.begin(name, arg, machineUser), "FAILED");
  }

  async resumed(id: string, status?: string) {
    await this.workflows.resume(id);
    return this.ends(id, status);
  }
}

/** An app that is served for the length of the enclosing `describe`. */
export function serveWorkflows(parts, options?) {
  const app = new WorkflowApp();
  before(() => app.open(parts, options));
  beforeEach(() => app.probe.reset());
  after(() => app.stop());
  return app;
}

export const stepsOf = (run) =>
  run.jobExecutions.map(({ path, name, status }) => `${path.join(".")} ${name} ${status}`.trim());
