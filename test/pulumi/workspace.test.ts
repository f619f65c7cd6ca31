// The postgresql provider's plugin cannot be assumed here. So Pulumi's mocks record what Workspace
// asks of it, and the test carries that out as SQL on a real server.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import * as pulumi from "@pulumi/pulumi";
import pg from "pg";
import { after, before, describe, it } from "mocha";
import { Workspace } from "../../provider/index.js";
import { startRuntime } from "../../runtime/index.js";
import { field, plan, type } from "../reconciler/cases.js";
import { serverUrl, sql } from "../support/database.js";
import { deploy } from "../support/deploy.js";
import { request } from "../support/graphql.js";

const name = `workspace_${randomBytes(4).toString("hex")}`;
const server = new URL(serverUrl());
const adminUrl = Object.assign(new URL(server), { pathname: `/${name}` }).href;

const AS_SQL = {
  Role: ({ name, password }) => [
    serverUrl(),
    `CREATE ROLE ${name} LOGIN PASSWORD ${pg.escapeLiteral(password.value)}`,
  ],
  Database: ({ name, owner }) => [serverUrl(), `CREATE DATABASE ${name} OWNER ${owner}`],
  Grant: ({ database, role, privileges }) => [
    adminUrl,
    `REVOKE ALL ON DATABASE ${database} FROM ${role}; ${privileges.map((one) => `GRANT ${one} ON DATABASE ${database} TO ${role}`).join(";")}`,
  ],
  DefaultPrivileges: ({ owner, role, objectType, privileges }) => [
    adminUrl,
    `ALTER DEFAULT PRIVILEGES FOR ROLE ${owner} GRANT ${privileges.join(", ")} ON ${objectType}S TO ${role}`,
  ],
};

const valueOf = (output) => new Promise((resolve) => output.apply(resolve));

describe("a Workspace", () => {
  let ownerUrl;
  let runtimeUrl;
  let workspace;
  const retained = [];

  before(async () => {
    let queue = Promise.resolve();
    await pulumi.runtime.setMocks({
      call: ({ inputs }) => inputs,
      async newResource({ type, name, inputs }) {
        const translate = AS_SQL[type.split(":").at(-1)];
        if (translate) await (queue = queue.then(() => sql(...translate(inputs))));
        return { id: name, state: inputs };
      },
    });
    const note = ({ type, opts }) =>
      void (type.startsWith("postgresql:") && retained.push(opts.retainOnDelete));
    const args = {
      host: server.hostname,
      port: Number(server.port),
      ownerPassword: "own/er@:#1",
      runtimePassword: "run time%",
    };
    workspace = new Workspace(name, args, { transformations: [note] });
    [ownerUrl, runtimeUrl] = await Promise.all(
      [workspace.databaseUrl, workspace.runtimeDatabaseUrl].map(valueOf),
    );
  });
  after(async () => {
    await sql(serverUrl(), `DROP DATABASE ${name} WITH (FORCE)`);
    await sql(serverUrl(), `DROP ROLE ${name}_owner, ${name}_runtime`);
  });

  it("gives both URLs as secrets, and lets destroy delete nothing", async () => {
    assert.deepEqual(
      await Promise.all([workspace.databaseUrl, workspace.runtimeDatabaseUrl].map(pulumi.isSecret)),
      [true, true],
    );
    assert.deepEqual(retained, Array(8).fill(true));
  });

  it("lets the owner deploy and the runtime serve", async () => {
    const types = [type("Note", [field("n", "integer", { serial: { start: 7 } })])];
    const everyone = [{ ids: ["everyone"], permit: "allow" }];
    await deploy(ownerUrl, {
      types,
      permissions: [
        { namespace: "shop", name: "Note", typeGrants: { create: everyone, read: everyone } },
      ],
    });
    const runtime = await startRuntime({ databaseUrl: runtimeUrl, port: 0, dev: true, log() {} });
    try {
      const reply = await request(runtime.url, "mutation { createNote(input: {}) { n } }");
      assert.deepEqual(reply, { data: { createNote: { n: 7 } } });
    } finally {
      await runtime.close();
    }
    assert.deepEqual(
      (await plan(runtimeUrl, types)).entries
        .filter(({ action }) => action !== "none")
        .map(({ key }) => key),
      ["permission:shop/Note"],
    );
  });

  it("lets the runtime change neither the schema nor what is released", async () => {
    for (const statement of [
      'DROP TABLE shop."Note"',
      'TRUNCATE shop."Note"',
      'ALTER TABLE shop."Note" ADD x int',
      "CREATE TABLE shop.x ()",
      "CREATE TABLE public.x ()",
      "CREATE TEMP TABLE x ()",
      "CREATE SCHEMA x",
      "DELETE FROM _selvage.released",
      "UPDATE _selvage.definitions SET body = '{}'",
      "INSERT INTO _selvage.upgrades VALUES (9)",
    ]) {
      await assert.rejects(sql(runtimeUrl, statement), { code: "42501" }, statement);
    }
  });
});
