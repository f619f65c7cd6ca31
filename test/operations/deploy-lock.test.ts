import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { afterEach, describe, it } from "mocha";
import { connect, withConnection } from "../../catalog/connection.js";
import { withDeployLock } from "../../provider/reconciler/apply/deploy-lock.js";
import { MAIN } from "../cli/support.js";
import { sql } from "../support/database.js";
import { applyManifest, deploy, manifestOf } from "../support/deploy.js";
import { startPgBouncer } from "./pgbouncer.js";
import { appFolder, field, type, until, useDatabase } from "./support.js";

const NOTES = { types: [type("Note", [field("title")])] };

describe("the deploy lock", () => {
  const cleanUps = [];
  afterEach(async () => {
    for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
  });
  const db = useDatabase();

  const pooled = async (settings) => {
    const pooler = await startPgBouncer(db.url, settings);
    cleanUps.push(pooler.stop);
    return pooler.url;
  };
  const locks = async () =>
    (
      await db.query(
        "SELECT FROM pg_locks l JOIN pg_database d ON d.oid = l.database WHERE locktype = 'advisory' AND datname = current_database()",
      )
    ).length;

  for (const [route, address] of [
    ["directly", () => db.url],
    ["through PgBouncer in session mode", () => pooled({ pool_mode: "session" })],
  ]) {
    it(`lets a waiting deploy through when the holder is killed mid-statement, ${route}`, async () => {
      const url = await address();
      await deploy(url, NOTES);
      // A writer that stays open holds up the first deploy's index build.
      const writer = await connect(db.url);
      cleanUps.push(() => writer.end());
      await writer.query(`BEGIN; INSERT INTO shop."Note" DEFAULT VALUES`);
      const first = spawn(process.execPath, [MAIN, "apply", "--yes"], {
        cwd: appFolder(
          'export const note = db.type("Note", { title: db.string({ optional: true }).index() });',
        ),
        env: { ...process.env, DATABASE_URL: url },
      });
      cleanUps.push(() => first.kill("SIGKILL"));
      const building = () =>
        db.query("SELECT pid FROM pg_stat_progress_create_index WHERE datname = $1", [db.name]);
      await until(async () => (await building()).length > 0);
      const [{ pid: holder }] = await building();

      const lines = [];
      const indexed = manifestOf({
        types: [type("Note", [field("title", "string", { index: true })])],
      });
      const second = applyManifest(url, indexed, { onProgress: (line) => lines.push(line) });
      await until(() => lines.length > 0);
      assert.match(
        lines[0],
        new RegExp(`Waiting for another deploy .selvage, pid ${first.pid} on `),
      );
      assert.equal((await db.query("SELECT FROM _selvage.revisions")).length, 1);

      first.kill("SIGKILL");
      await once(first, "close");
      const gone = "SELECT FROM pg_stat_activity WHERE pid = $1";
      await until(async () => (await db.query(gone, [holder])).length === 0);
      await writer.query("COMMIT");
      assert.equal((await second).revision, 2);
      assert.deepEqual(await db.query("SELECT FROM pg_index WHERE NOT indisvalid"), []);
      assert.equal(await locks(), 0);
    });

    it(`applies only one of two deploys that start together, ${route}`, async () => {
      const url = await address();
      const outcomes = await Promise.all([deploy(url, NOTES), deploy(url, NOTES)]);
      assert.deepEqual(outcomes.map(({ changed }) => changed).sort(), [false, true]);
    });

    it(`stops waiting, and names the holder, ${route}`, async () => {
      const url = await address();
      const wait = () =>
        withConnection(url, (one) => withDeployLock(one, undefined, assert.fail, 0.3));
      await withConnection(url, (holder) =>
        withDeployLock(holder, undefined, () =>
          assert.rejects(wait, {
            code: "DEPLOY_IN_PROGRESS",
            message: new RegExp(`pid ${process.pid} on .*: server process \\d+ of user`),
          }),
        ),
      );
    });
  }

  it("works through a session pool that has room for only one client", async () => {
    const url = await pooled({ pool_mode: "session", default_pool_size: 1 });
    assert.equal((await deploy(url, NOTES)).revision, 1);
  });

  for (const [pool, settings, backends] of [
    ["an idle transaction pool", { pool_mode: "transaction" }, 1],
    ["a transaction pool of one", { pool_mode: "transaction", default_pool_size: 1 }, 1],
    ["a warm transaction pool", { pool_mode: "transaction" }, 4],
    ["a round-robin transaction pool", { pool_mode: "transaction", server_round_robin: 1 }, 2],
    ["a statement pool", { pool_mode: "statement" }, 1],
  ]) {
    it(`refuses ${pool}, and leaves no lock or table behind`, async () => {
      const url = await pooled(settings);
      await Promise.all(Array.from({ length: backends }, () => sql(url, "SELECT pg_sleep(0.2)")));
      const refusal = { code: "POOLER_UNSUPPORTED", message: /transaction or statement mode/ };
      await assert.rejects(deploy(url, NOTES), refusal);
      await Promise.all([1, 2].map(() => assert.rejects(deploy(url, NOTES), refusal)));
      assert.equal(await locks(), 0);
      assert.deepEqual(await db.query("SELECT FROM pg_namespace WHERE nspname = '_selvage'"), []);
    });
  }

  it("is re-entrant, has a silent holder cut off, and leaves the connection as it was", () =>
    db.use(async (client) => {
      const idleLimit = async () =>
        (await client.query("SHOW idle_session_timeout")).rows[0].idle_session_timeout;
      await client.query("SET idle_session_timeout = '1h'");
      await withDeployLock(client, undefined, async () => {
        await withDeployLock(client, undefined, async () => assert.equal(await locks(), 1));
        assert.deepEqual([await locks(), await idleLimit()], [1, "90s"]);
      });
      assert.deepEqual([await locks(), await idleLimit()], [0, "1h"]);
    }));
});
