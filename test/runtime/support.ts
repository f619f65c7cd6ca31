import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { after, before } from "mocha";
import { GQL_ACTIONS } from "../../model/manifest.js";
import { issueMachineToken, type RuntimeOptions, startRuntime } from "../../runtime/index.js";
import { createDatabase } from "../support/database.js";
import { deploy } from "../support/deploy.js";

export const SECRET = "0123456789abcdef-a-secret-for-tests-only";
export const ALLOW = [{ conditions: [], permit: "allow" }];
export const ALL_RECORDS = { create: ALLOW, read: ALLOW, update: ALLOW, delete: ALLOW };
export const ALL_OPERATIONS = [{ ...ALLOW[0], actions: [...GQL_ACTIONS] }];

export const uuid = (number: number) =>
  `abcdef00-0000-4000-8000-${String(number).padStart(12, "0")}`;

/** Fields are given by name, as a type's name or the rest of their definition. */
export function fields(byName: Record<string, string | object>) {
  return Object.entries(byName).map(([name, field]) => ({
    name,
    ...(typeof field === "string" ? { type: field } : field),
  }));
}

export function type(name: string, byName: Record<string, string | object>, rest = {}) {
  return { namespace: "shop", name, fields: fields(byName), ...rest };
}

export const enumOf = (...values: string[]) => ({
  type: "enum",
  values: values.map((value) => ({ value })),
});

/** Everything is allowed, except on the types that `guarded` gives a permission for. */
export function appOf(types, guarded = {}, rest = {}) {
  const permissions = types.flatMap(({ namespace, name }) => {
    const permission = guarded[name] ?? { record: ALL_RECORDS, gql: ALL_OPERATIONS };
    return permission === "none" ? [] : [{ namespace, name, ...permission }];
  });
  return { types, permissions, ...rest };
}

export async function until(holds: () => unknown) {
  for (let tries = 0; !(await holds()); tries++) {
    assert.ok(tries < 1000, `Still not true: ${holds}`);
    await sleep(25);
  }
}

export class TestApp {
  database;
  runtime;
  log: string[] = [];

  async start(draft?, options: Partial<RuntimeOptions> = {}) {
    this.database ??= await createDatabase();
    if (draft) await deploy(this.database.url, draft);
    const log = (line: string) => this.log.push(line);
    const databaseUrl = this.database.url;
    this.runtime = await startRuntime({ databaseUrl, secret: SECRET, port: 0, log, ...options });
    return this;
  }

  async stop() {
    await this.runtime?.close();
    await this.database?.drop();
  }

  /** Deploys, and waits until the revision is served. */
  async deploy(draft, allow?: string[]) {
    const { revision } = await deploy(this.database.url, draft, allow);
    const response = await this.fetch(`/readyz?app=shop&revision=${revision}`);
    assert.equal(response.status, 200, await response.text());
  }

  fetch(path: string, init?: RequestInit) {
    return fetch(this.runtime.url + path, init);
  }

  post(body: unknown, headers = {}) {
    return this.fetch("/query", {
      method: "POST",
      headers: { "content-type": "application/json", ...headers },
      body: typeof body === "string" ? body : JSON.stringify(body),
    });
  }

  token(name: string) {
    return issueMachineToken({ databaseUrl: this.database.url, secret: SECRET, name });
  }

  client(token = "") {
    const send = async (query: string, variables?: object) => {
      const response = await this.post({ query, variables }, { authorization: `Bearer ${token}` });
      const result = await response.json();
      assert.equal(response.status, 200, JSON.stringify(result));
      return result;
    };
    /** The value of the only root field. */
    const value = async (query: string, variables?: object) => {
      const { data, errors } = await send(query, variables);
      assert.equal(errors, undefined, JSON.stringify(errors) + this.log.join("\n"));
      return Object.values(data)[0];
    };
    const fails = async (query: string, code: string, message = /./, variables?: object) => {
      const result = await send(query, variables);
      assert.equal(result.errors?.[0].extensions.code, code, JSON.stringify(result));
      assert.match(result.errors[0].message, message);
      return result;
    };
    const create = (name: string, input: object, selection = "id") =>
      value(
        `mutation ($input: ${name}CreateInput) { create${name}(input: $input) { ${selection} } }`,
        {
          input,
        },
      );
    return { send, value, fails, create };
  }

  async as(name: string) {
    return this.client(await this.token(name));
  }
}

/** An app that is served for the length of the enclosing `describe`. */
export function serve(draft, options?: Partial<RuntimeOptions>) {
  const app = new TestApp();
  before(() => app.start(draft, options));
  after(() => app.stop());
  return app;
}
