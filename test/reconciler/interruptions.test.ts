import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { connect } from "../../catalog/connection.js";
import { readServedApp } from "../../catalog/served-app.js";
import {
  author,
  authors,
  enumOf,
  field,
  id,
  insert,
  keyTo,
  manifestFor,
  renamed,
  type,
} from "./builders.js";
import { backendOf, endedOrWaiting, intercept, type Point, rehearse } from "./interception.js";
import { onEachServer } from "./servers.js";
import { readData } from "./snapshots.js";
import { useWorkbench, type Workbench } from "./workbench.js";

const [a, b] = [field("a"), field("b")];
const first = type("Note", [
  a,
  b,
  field("n", "string", { unique: true }),
  enumOf("state", ["OLD", "NEW"]),
  field("by", "uuid"),
  field("gone", "boolean"),
]);
const from = [author, first];
/** One deploy that holds every kind of step. */
const to = [
  author,
  renamed(first, "Memo", {
    fields: [
      renamed(a, "b", { required: true }),
      renamed(b, "a", { index: true }),
      field("n", "integer", { unique: true }),
      enumOf("state", ["DONE<OLD", "NEW"]),
      keyTo("by", "Author"),
      field("size", "integer", { required: true, backfill: { cel: "7" } }),
    ],
  }),
  type("Tag", [keyTo("memoId", "Memo")]),
];
const given = [
  from,
  authors,
  insert("Note", {
    a: ["a1", "a2"],
    b: ["b1", null],
    n: ["1", "2"],
    state: ["OLD", "NEW"],
    by: [id(1)],
    gone: [true],
  }),
];

/** What the app writes after the interruption, and what each revision must then hold. */
const OLD = {
  app: from,
  write: `UPDATE shop."Note" SET n = '20' WHERE n = '2'; ${insert("Note", { a: ["a3"], n: ["3"], state: ["OLD"] }, 3)}`,
  data: {
    "Note.a": ["a1", "a2", "a3"],
    "Note.b": ["b1", null, null],
    "Note.n": ["1", "20", "3"],
    "Note.state": ["OLD", "NEW", "OLD"],
    "Note.by": [id(1), null, null],
    "Note.gone": [true, null, null],
  },
};
const NEW = {
  app: to,
  write: `UPDATE shop."Memo" SET n = 20 WHERE n = 2; ${insert("Memo", { b: ["a3"], n: [3], state: ["DONE"], size: [7] }, 3)}`,
  data: {
    "Memo.b": ["a1", "a2", "a3"],
    "Memo.a": ["b1", null, null],
    "Memo.n": [1, 20, 3],
    "Memo.state": ["DONE", "NEW", "DONE"],
    "Memo.by": [id(1), null, null],
    "Memo.gone": [true, null, null],
    "Memo.size": [7, 7, 7],
  },
};

async function assertData(bench: Workbench, { data }: { data: object }) {
  const found = await readData(bench);
  assert.deepEqual(Object.fromEntries(Object.keys(data).map((key) => [key, found[key]])), data);
}

/** Drops the deploy's connection before a statement, and returns the revision that is then served. */
async function interruptAt(bench: Workbench, { index }: Point) {
  await bench.setUp(given);
  const client = await connect(bench.url);
  const db = intercept(client, async (point, send) => {
    if (point.index === index) await client.end();
    return send();
  });
  const outcome = await bench.deploy(to, { db }).catch(() => undefined);
  await client.end();
  const { revision, manifest } = await readServedApp(bench.other, "shop");
  const served = revision === 1 ? OLD : NEW;
  if (outcome) assert.equal(served, NEW);
  assert.deepEqual(manifest, manifestFor(served.app));
  await bench.query(served.write);
  await assertData(bench, served);
  return served;
}

async function atEach(points: Point[], check: (point: Point) => Promise<void>) {
  for (const point of points) {
    await check(point).catch((error) => {
      error.message = `Before statement ${point.index}, ${point.text}: ${error.message}`;
      throw error;
    });
  }
}

describe("a deploy that is interrupted", () => {
  onEachServer((createDatabase) => {
    const bench = useWorkbench(createDatabase);

    it("at any statement leaves one whole revision serving, and the next run finishes", async () => {
      const seen = new Set();
      await atEach(await rehearse(bench, given, to), async (point) => {
        seen.add(await interruptAt(bench, point));
        await bench.deploy(to);
        await bench.assertSettled(to);
        await assertData(bench, NEW);
      });
      assert.equal(seen.size, 2);
    }).timeout(900_000);

    it("is cleaned up by deploying the old code", async () => {
      // To stop inside a transaction is to stop before it.
      const points = (await rehearse(bench, given, to)).filter((point) => !point.inTransaction);
      await atEach(points, async (point) => {
        if ((await interruptAt(bench, point)) === NEW) return;
        await bench.deploy(from);
        await bench.assertSettled(from);
        await assertData(bench, OLD);
        assert.deepEqual(await bench.query("TABLE _selvage.writes"), []);
      });
    }).timeout(900_000);

    it("in the middle of a unique index leaves it invalid, and the next run builds it again", async () => {
      const unique = [author, { ...first, fields: first.fields.with(0, { ...a, unique: true }) }];
      const validity = `SELECT indisvalid FROM pg_index WHERE indexrelid = 'shop."sv_Note_a_key"'::regclass`;
      await bench.setUp(given);
      const client = await connect(bench.url);
      const pid = await backendOf(client);
      const db = intercept(client, async ({ text }, send) => {
        if (!text.startsWith("CREATE UNIQUE INDEX CONCURRENTLY")) return send();
        // The build waits for this writer, with its index already in the catalog.
        await bench.query('BEGIN; LOCK shop."Note" IN ROW EXCLUSIVE MODE');
        const build = send();
        await endedOrWaiting(bench.other, pid, build);
        await bench.query("SELECT pg_terminate_backend($1, 10000)", [pid]);
        await bench.query("COMMIT");
        return build;
      });
      await assert.rejects(bench.deploy(unique, { db }));
      assert.deepEqual(await bench.query(validity), [{ indisvalid: false }]);
      assert.equal((await bench.deploy(unique)).revision, 2);
      assert.deepEqual(await bench.query(validity), [{ indisvalid: true }]);
      await bench.assertSettled(unique);
    });
  });
});
