import assert from "node:assert/strict";
import { afterEach, beforeEach, describe, it } from "mocha";
import { connect } from "../../catalog/connection.js";
import { REVISION_CHANNEL } from "../../catalog/revisions.js";
import { layoutGuard } from "../../runtime/database/layout.js";
import { deploy } from "../support/deploy.js";
import { appOf, TestApp, type, until, uuid } from "./support.js";

const [RENAME, SWAP, RETYPE, RENAME_TYPE] = [1, 2, 3, 4];
const from = (renamedFrom: string) => ({ type: "string", renamedFrom });
const sides = (swapped: boolean) =>
  swapped ? { left: from("right"), right: from("left") } : { left: "string", right: "string" };

/** A record's `stamp` says which version made it, and the type's description which one answers. */
function version(number: number) {
  const fields = {
    ...(number >= RENAME ? { title: from("label") } : { label: "string" }),
    ...sides(number >= SWAP),
    amount: number >= RETYPE ? { type: "float", convert: { cel: "_value * 100" } } : "integer",
    stamp: { type: "integer", hooks: { create: { cel: `${number}` } } },
  };
  const renamed = number >= RENAME_TYPE;
  return appOf([
    type(renamed ? "Memo" : "Note", fields, { renamedFrom: renamed ? "Note" : "" }),
    type("Version", {}, { description: `${number}` }),
  ]);
}

/** What a record that one version was given holds under a later one. */
function expected(made: number, now: number) {
  const since = (change: number) => made < change && now >= change;
  const [left, right] = since(SWAP) ? ["R", "L"] : ["L", "R"];
  return { left, right, amount: since(RETYPE) ? 500 : 5, stamp: made };
}

const CREATE = `createNote(input: { label: "new", left: "L", right: "R", amount: 5 }) { id }`;

describe("a runtime that a release overtakes", () => {
  let app: TestApp;
  let session;
  beforeEach(() => void (app = new TestApp()));
  afterEach(async () => {
    await session?.end();
    await app.stop();
  });

  /** Makes this database's `pg_notify` do nothing. Gives what is heard all the same. */
  async function suppressNotifications() {
    await app.database.query(
      `ALTER FUNCTION pg_catalog.pg_notify RENAME TO unused_notify;
       CREATE FUNCTION pg_catalog.pg_notify(text, text) RETURNS void LANGUAGE sql AS ''`,
    );
    const heard = [];
    session = await connect(app.database.url);
    session.on("notification", (notice) => heard.push(notice));
    await session.query(`LISTEN ${REVISION_CHANNEL}`);
    return heard;
  }

  const someoneWaits = () =>
    until(async () => {
      const waiting = await app.database.query(
        "SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'",
      );
      return waiting.length > 0;
    });

  for (const notified of [true, false]) {
    it(`fails no request and confuses no column ${notified ? "with" : "without"} the notification`, async () => {
      const api = (await app.start(version(0))).client();
      const heard = notified ? [] : await suppressNotifications();
      const seen = new Set<number>();
      let deploying = true;
      let created = 0;
      const stream = async () => {
        while (deploying) {
          const { data, errors } = await api.send(`mutation { a: ${CREATE} b: ${CREATE} }`);
          assert.equal(errors, undefined, JSON.stringify(errors) + app.log.join("\n"));
          created += 2;
          await api.value(
            `mutation { updateNote(id: "${data.a.id}", input: { label: "changed" }) { id } }`,
          );
          const read = await api.send(
            `{ __type(name: "Version") { description } note(id: "${data.a.id}") { label left right amount stamp } }`,
          );
          assert.equal(read.errors, undefined, JSON.stringify(read.errors) + app.log.join("\n"));
          const now = Number(read.data.__type.description);
          assert.deepEqual(read.data.note, {
            label: "changed",
            ...expected(read.data.note.stamp, now),
          });
          seen.add(read.data.note.stamp);
        }
      };
      const deploys = async () => {
        for (let number = 0; number <= RENAME_TYPE && deploying; number++) {
          await deploy(app.database.url, version(number));
          await until(() => seen.has(number) || !deploying);
        }
      };
      const ends = await Promise.allSettled(
        [deploys, stream, stream, stream].map((run) => run().finally(() => (deploying = false))),
      );
      for (const end of ends) if (end.status === "rejected") throw end.reason;

      const rows = await app.database.query(
        `SELECT "left", "right", amount::int, stamp FROM shop."Memo"`,
      );
      assert.equal(rows.length, created);
      for (const row of rows) assert.deepEqual(row, expected(row.stamp, RENAME_TYPE));
      assert.deepEqual(heard, []);
    });
  }

  it("runs no committed field of a mutation again", async () => {
    const draft = (swapped: boolean) => {
      const stamp = { type: "boolean", hooks: { create: { cel: `${swapped}` } } };
      const pair = type("Pair", { ...sides(swapped), swapped: stamp });
      return appOf([type("Log", {}), type("Note", { text: "string" }), pair]);
    };
    const api = (await app.start(draft(false))).client();
    await api.create("Note", { id: uuid(1) });
    session = await connect(app.database.url);
    await session.query('BEGIN; SELECT FROM shop."Note" FOR UPDATE');
    const pending = api.send(`mutation {
      createLog(id: "${uuid(2)}") { id }
      updateNote(id: "${uuid(1)}", input: { text: "a" }) { text }
      createPair(input: { left: "L" }) { left }
    }`);
    await someoneWaits();
    await deploy(app.database.url, draft(true));
    await session.query("COMMIT");
    assert.deepEqual(await pending, {
      data: { createLog: { id: uuid(2) }, updateNote: { text: "a" }, createPair: { left: "L" } },
    });
    assert.deepEqual(await app.database.query('SELECT "left", "right", swapped FROM shop."Pair"'), [
      { left: "L", right: null, swapped: true },
    ]);
  });

  it("reports what it has committed when the rest no longer fits the API", async () => {
    const draft = (count: string) =>
      appOf([type("Log", {}), type("Note", {}), type("Tally", { count })]);
    const api = (await app.start(draft("integer"))).client();
    await api.create("Note", { id: uuid(1) });
    session = await connect(app.database.url);
    await session.query('BEGIN; SELECT FROM shop."Note" FOR UPDATE');
    const pending = api.send(`mutation {
      createLog(id: "${uuid(2)}") { id } deleteNote(id: "${uuid(1)}") createTally(input: { count: 1 }) { id }
    }`);
    await someoneWaits();
    await deploy(app.database.url, draft("string"));
    await session.query("COMMIT");
    const { data, errors } = await pending;
    assert.deepEqual(data, { createLog: { id: uuid(2) }, deleteNote: null, createTally: null });
    assert.equal(errors[0].extensions.code, "GRAPHQL_VALIDATION_FAILED");
    assert.equal((await api.value("{ notes { total } }")).total, 1);
  });

  it("answers to a new name that it has not been told of", async () => {
    const api = (await app.start(version(0))).client();
    await suppressNotifications();
    await deploy(app.database.url, version(RENAME));
    assert.equal((await api.create("Note", { title: "a" }, "title")).title, "a");
  });

  it("goes on when the release is another app's", async () => {
    const other = (swapped: boolean) =>
      appOf([type("Pair", sides(swapped), { namespace: "depot" })], {}, { app: { name: "depot" } });
    const api = (await app.start(version(0), { app: "shop" })).client();
    await suppressNotifications();
    for (const swapped of [false, true]) await deploy(app.database.url, other(swapped));
    assert.equal((await api.create("Note", { left: "L" }, "left")).left, "L");
  });

  for (const name of [undefined, "prepared"]) {
    it(`tests the layout after a${name ? " prepared" : ""} statement has waited for its table`, async () => {
      await app.start(version(0));
      session = await connect(app.database.url);
      const [{ layout }] = await app.database.query("SELECT layout FROM _selvage.workspace");
      const text = `SELECT FROM shop."Note" WHERE ${layoutGuard(layout)} AND label = $1`;
      const run = () => session.query({ name, text, values: ["a"] });
      // PostgreSQL keeps a plan only after five runs.
      for (let count = 0; count < 7; count++) await run();
      const release = await connect(app.database.url);
      await release.query(
        'BEGIN; LOCK shop."Note"; UPDATE _selvage.workspace SET layout = layout + 1',
      );
      const refused = assert.rejects(run(), /changed the layout/);
      await someoneWaits();
      await release.query("COMMIT").finally(() => release.end());
      await refused;
    });
  }
});
