import { once } from "node:events";
import { createServer } from "node:http";
import { after, before } from "mocha";
import { withConnection } from "../../catalog/connection.js";
import { listJobs } from "../../catalog/jobs.js";
import { sha256 } from "../../model/hash.js";
import { until } from "../runtime/support.js";

export const QUICK = {
  outbound: { allow: ["127.0.0.1"] },
  jobs: { pollMs: 50, backoffMs: 0 },
};

/** A server for webhooks. `answer` gives a status for a request, or a promise of one. */
export class Receiver {
  url = "";
  requests = [];
  answer = (_request) => 200;
  private server = createServer(async (request, response) => {
    let text = "";
    for await (const piece of request.setEncoding("utf8")) text += piece;
    const { url: path, headers, method } = request;
    const received = { path, headers, method, text, body: text && JSON.parse(text) };
    this.requests.push(received);
    response.writeHead(await this.answer(received), { location: "/moved" }).end("said so");
  });

  async start() {
    await once(this.server.listen(0, "127.0.0.1"), "listening");
    this.url = `http://127.0.0.1:${this.server.address().port}`;
  }

  stop() {
    this.server.close().closeAllConnections();
  }

  at(name: string) {
    return this.requests.filter(({ path }) => path === `/${name}`);
  }

  /** Waits for `count` requests to `/name`, and forgets them. */
  async take(name: string, count = 1) {
    await until(() => this.at(name).length >= count);
    const taken = this.at(name);
    this.requests = this.requests.filter((request) => !taken.includes(request));
    return taken;
  }

  /** A target that posts its arguments to `/name`. */
  target(name: string, rest = {}) {
    return { kind: "webhook", url: { js: `"${this.url}/${name}"` }, body: { js: "args" }, ...rest };
  }

  executor(name: string, trigger: object, rest = {}) {
    return executor(name, trigger, this.target(name), rest);
  }
}

export function receiving() {
  const receiver = new Receiver();
  before(() => receiver.start());
  after(() => receiver.stop());
  return receiver;
}

export function executor(name: string, trigger: object, target: object, rest = {}) {
  return { namespace: "shop", name, trigger, target, ...rest };
}

export function on(name: string | undefined, changes = ["created"], condition?: string) {
  return {
    kind: "event",
    events: changes.map((change) => `tailordb.type_record.${change}`),
    source: name && { namespace: "shop", name },
    condition: condition && { js: condition },
  };
}

/** Every bundle that `bundle` has made. */
export const bundles = {};

export function bundle(source: string) {
  bundles[sha256(source)] = source;
  return { bundle: sha256(source) };
}

export function jobsOf(app, filter = {}, name = "shop") {
  return withConnection(app.database.url, (db) => listJobs(db, name, filter));
}

export async function failureOf(app, name: string) {
  let jobs = [];
  await until(async () => (jobs = await jobsOf(app, { failed: true, name })).length > 0);
  return jobs[0];
}

/** Until no job is left to run. */
export function drained(app) {
  return until(async () => (await jobsOf(app)).every(({ status }) => status === "failed"));
}
