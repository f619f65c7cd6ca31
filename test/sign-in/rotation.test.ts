import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import path from "node:path";
import { promisify } from "node:util";
import { after, before, describe, it } from "mocha";
import { upgradeCatalog } from "../../catalog/version.js";
import { withConnection } from "../../catalog/connection.js";
import { machineUserCredentials, rotateMachineSecret } from "../../runtime/auth/credentials.js";
import { appOf, SECRET, serve, TestApp, type, until } from "../runtime/support.js";
import { createDatabase, serverUrl, sql } from "../support/database.js";
import { ROOT, temporaryFolder } from "../support/folders.js";
import { statusOf } from "./support.js";

const machineUsers = ["admin", "sync", "batch"].map((name) => ({ name }));
const draft = (fields = {}) =>
  appOf(
    [type("Note", { text: "string", ...fields })],
    {},
    { auth: { name: "staff", machineUsers } },
  );

const trade = (app, { clientId: client_id, clientSecret: client_secret }) =>
  app.fetch("/oauth2/token", {
    method: "POST",
    body: new URLSearchParams({ grant_type: "client_credentials", client_id, client_secret }),
  });
const accepts = async (app, credentials) => (await trade(app, credentials)).ok;

describe("rotating a machine user's secret", () => {
  const app = serve(draft());
  const replica = new TestApp();
  const user = (name: string) => ({ databaseUrl: app.database.url, secret: SECRET, name });
  const cli = (...args: string[]) =>
    promisify(execFile)(process.execPath, [path.join(ROOT, "dist/cli/main.js"), ...args], {
      cwd: temporaryFolder(),
      env: { DATABASE_URL: app.database.url, SELVAGE_SECRET: SECRET },
    });
  before(() => Object.assign(replica, { database: app.database }).start());
  after(() => replica.runtime.close());

  it("ends the old secret and its tokens on every replica, and nobody else's", async () => {
    const [old, other] = await Promise.all(["sync", "admin"].map(user).map(machineUserCredentials));
    const [oldToken, otherToken] = [await app.token("sync"), await app.token("admin")];
    const next = JSON.parse((await cli("credentials", "sync", "--rotate")).stdout);
    assert.equal(next.clientId, old.clientId);
    assert.deepEqual(await machineUserCredentials(user("sync")), next);
    for (const one of [app, replica]) {
      await until(() => accepts(one, next));
      assert.deepEqual([await accepts(one, old), await statusOf(one, oldToken)], [false, 401]);
      assert.deepEqual([await accepts(one, other), await statusOf(one, otherToken)], [true, 200]);
      assert.equal(await statusOf(one, await app.token("sync")), 200);
    }
    await app.deploy(draft({ title: "string" }));
    assert.deepEqual([await accepts(app, old), await accepts(app, next)], [false, true]);
  });

  it("lets the old secret work through a grace period, or until the next rotation", async () => {
    const first = await machineUserCredentials(user("batch"));
    const second = await rotateMachineSecret({ ...user("batch"), graceSeconds: 3600 });
    await until(() => accepts(app, second));
    const { access_token, expires_in } = await (await trade(app, first)).json();
    assert.ok(expires_in > 3000 && expires_in <= 3601, String(expires_in));
    assert.equal(await statusOf(app, access_token), 200);

    const secondToken = await app.token("batch");
    const third = await rotateMachineSecret({ ...user("batch"), graceSeconds: 1 });
    await until(() => accepts(app, third));
    assert.deepEqual([await accepts(app, first), await statusOf(app, access_token)], [false, 401]);
    await until(async () => !(await accepts(app, second)));
    assert.equal(await statusOf(app, secondToken), 401);
  });

  it("changes nothing when it is asked wrongly", async () => {
    const before = await machineUserCredentials(user("admin"));
    await assert.rejects(cli("credentials", "admin", "--grace", "5"), /goes with --rotate/);
    for (const [change, code] of [
      [{ graceSeconds: NaN }, "GRACE_INVALID"],
      [{ graceSeconds: -1 }, "GRACE_INVALID"],
      [{ secret: undefined }, "SECRET_MISSING"],
      [{ name: "admn" }, "MACHINE_USER_UNKNOWN"],
    ]) {
      await assert.rejects(rotateMachineSecret({ ...user("admin"), ...change }), { code });
    }
    assert.deepEqual(await machineUserCredentials(user("admin")), before);
  });

  it("asks for a deploy when the catalog is older, which is served as before", async () => {
    const older = await new TestApp().start(draft());
    try {
      const token = await older.token("admin");
      await older.runtime.close();
      await older.database.query("DROP TABLE _selvage.machine_secrets");
      await older.start();
      assert.equal(await statusOf(older, token), 200);
      const options = { ...user("admin"), databaseUrl: older.database.url };
      await assert.rejects(rotateMachineSecret(options), { code: "CATALOG_TOO_OLD" });
    } finally {
      await older.stop();
    }
  });

  it("cannot be undone by the runtime's role", async () => {
    const database = await createDatabase();
    const role = `${database.name}_runtime`;
    try {
      await database.query(
        `CREATE ROLE ${role}; ALTER DEFAULT PRIVILEGES GRANT SELECT, INSERT, UPDATE, DELETE ON TABLES TO ${role}`,
      );
      await withConnection(database.url, (client) => upgradeCatalog(client));
      const may = (rights: string) =>
        `has_table_privilege('${role}', '_selvage.machine_secrets', '${rights}')`;
      assert.deepEqual(
        await database.query(
          `SELECT ${may("SELECT")} reads, ${may("INSERT,UPDATE,DELETE")} writes`,
        ),
        [{ reads: true, writes: false }],
      );
    } finally {
      await database.drop();
      await sql(serverUrl(), `DROP ROLE IF EXISTS ${role}`);
    }
  });
});
