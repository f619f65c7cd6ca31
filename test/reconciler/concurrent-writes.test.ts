import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { LOCK_NOT_AVAILABLE } from "../../catalog/sql-state.js";
import { errorCode } from "../../model/errors.js";
import { author, authors, enumOf, field, holding, id, insert, keyTo, note } from "./builders.js";
import { backendOf, endedOrWaiting, intercept, rehearse } from "./interception.js";
import { onEachServer } from "./servers.js";
import { readData } from "./snapshots.js";
import { useWorkbench, type Workbench } from "./workbench.js";

const ROWS = 1200;
const [v, w] = [field("v"), field("w", "integer")];
const required = { required: true };

async function isReleased(bench: Workbench) {
  return (await bench.query("SELECT FROM _selvage.revisions WHERE number = 2")).length > 0;
}

/** Writes in a transaction that it leaves open. False if the deploy holds the table or the row. */
async function beginWriting(bench: Workbench, sql: string) {
  try {
    await bench.query(`BEGIN; SET LOCAL lock_timeout = 1; ${sql}`);
    return true;
  } catch (error) {
    await bench.query("ROLLBACK");
    if (errorCode(error) === LOCK_NOT_AVAILABLE) return false;
    throw error;
  }
}

/** The new field, and the value that it gives a row. */
const REWRITES = {
  "a cast": [field("v", "integer", { ...required, unique: true }), (row) => Number(row.v)],
  "a convert that reads another field": [
    field("v", "integer", { convert: { cel: "int(_value) + _value.w" } }),
    (row) => Number(row.v) + row.w,
  ],
  "the backfill of a new field": [
    field("x", "integer", { ...required, backfill: { cel: "_value.w * 2" } }),
    (row) => row.w * 2,
  ],
  "the backfill of a stored field": [
    field("title", "string", { ...required, backfill: { cel: "_value.v" } }),
    (row) => row.title ?? row.v,
  ],
  "a tightening": [field("v", "string", required), (row) => row.v],
} as const;

/** Inserts, updates and deletes before every statement. Each write has a row to itself. */
async function writeThroughout(bench: Workbench, [next, valueOf], commitsLate: boolean) {
  const rows = new Map();
  for (let n = 1; n <= ROWS; n++) rows.set(n * 2, { v: String(n), w: n, title: null });
  await bench.setUp([
    note(v, w),
    `INSERT INTO "Note" (id, v, w) SELECT lpad((n * 2)::text, 32, '0')::uuid, n, n FROM generate_series(1, ${ROWS}) n`,
  ]);
  const pid = await backendOf(bench.client);
  let [turn, blocked] = [0, 0];
  const db = intercept(bench.client, async (_, send) => {
    if (await isReleased(bench)) return send();
    assert.ok((turn + 1) * 3 < ROWS, "the deploy never catches up");
    // Spread over the table, so that some are behind a batch and some ahead of it.
    const [edited, read, deleted] = [0, 1, 2].map((k) => 2 * (1 + (((turn * 3 + k) * 701) % ROWS)));
    const added = { v: String(10_000 + turn), w: turn, title: null };
    const edit = { v: String(20_000 + turn), title: "mine" };
    const isWriting = await beginWriting(
      bench,
      `${insert("Note", { v: [added.v], w: [added.w] }, edited - 1)};
       UPDATE shop."Note" SET v = '${edit.v}', title = '${edit.title}' WHERE id = '${id(edited)}';
       UPDATE shop."Note" SET w = -w WHERE id = '${id(read)}';
       DELETE FROM shop."Note" WHERE id = '${id(deleted)}'`,
    );
    if (!isWriting) {
      blocked++;
      return send();
    }
    turn++;
    rows.set(edited - 1, added);
    Object.assign(rows.get(edited), edit);
    rows.get(read).w *= -1;
    rows.delete(deleted);
    const sent = commitsLate ? send() : undefined;
    if (sent) await endedOrWaiting(bench.other, pid, sent);
    await bench.query("COMMIT");
    return sent ?? send();
  });
  const to = note(v, w);
  to[0].fields = [...to[0].fields.filter(({ name }) => name !== next.name), next];
  await bench.deploy(to, { db });
  assert.ok(turn > blocked, `only ${turn} writes got through, and ${blocked} did not`);
  const expected = [...rows].sort(([a], [b]) => a - b);
  const data = await readData(bench);
  assert.deepEqual(
    data["Note.id"],
    expected.map(([row]) => id(row)),
  );
  assert.deepEqual(
    data["Note.w"],
    expected.map(([, row]) => row.w),
  );
  assert.deepEqual(
    data[`Note.${next.name}`],
    expected.map(([, row]) => valueOf(row)),
  );
  await bench.assertSettled(to);
}

const setsV = (value) => `UPDATE shop."Note" SET v = ${value} WHERE id = '${id(2)}'`;
const withAuthor = (stored) => [author, ...note(stored)];

/** A change that the rows allow, until one write is made. */
const BREACHES = {
  NULL_ROWS: { given: holding(v, "1", "2"), to: note({ ...v, ...required }), write: setsV("NULL") },
  CONVERSION_FAILED: {
    given: holding(v, "1", "2"),
    to: note(field("v", "integer")),
    write: setsV("'x'"),
  },
  DUPLICATE_ROWS: {
    given: holding(v, "1", "22"),
    to: note(field("v", "integer", { unique: true, convert: { cel: "size(_value)" } })),
    write: setsV("'2'"),
  },
  ENUM_VALUE_IN_USE: {
    given: holding(enumOf("v", ["A", "B"]), "A", "A"),
    to: note(enumOf("v", ["A"])),
    write: setsV("'B'"),
  },
  ORPHAN_ROWS: {
    given: [withAuthor(field("v", "uuid")), authors, insert("Note", { v: [id(1), id(2)] })],
    to: withAuthor(keyTo("v", "Author")),
    write: `DELETE FROM shop."Author" WHERE id = '${id(2)}'`,
  },
};

/** Returns whether the write got through, in which case the deploy must have stopped. */
async function breachAt(bench: Workbench, code: string, index: number) {
  const { given, to, write } = BREACHES[code];
  await bench.setUp(given);
  let written;
  const db = intercept(bench.client, async (point, send) => {
    if (point.index === index && !(await isReleased(bench)) && (await beginWriting(bench, write))) {
      written = await readData(bench);
      await bench.query("COMMIT");
    }
    return send();
  });
  const failure = await bench.deploy(to, { db }).then(
    () => undefined,
    (error) => error,
  );
  if (!written) {
    assert.ifError(failure);
    return false;
  }
  assert.match(
    failure?.message ?? "released",
    new RegExp(`\\[${code}\\]`),
    `before statement ${index}: ${failure?.message}`,
  );
  assert.equal(await isReleased(bench), false);
  assert.deepEqual((await readData(bench))["Note.v"], written["Note.v"]);
  await bench.deploy(given[0]);
  await bench.assertSettled(given[0]);
  return true;
}

describe("writes during a deploy", () => {
  onEachServer((createDatabase) => {
    const bench = useWorkbench(createDatabase);
    for (const [name, rewrite] of Object.entries(REWRITES)) {
      it(`survive ${name}, at every point`, () => writeThroughout(bench, rewrite, false));
      it(`survive ${name}, when they commit a statement later`, () =>
        writeThroughout(bench, rewrite, true));
    }
    for (const [code, { given, to }] of Object.entries(BREACHES)) {
      it(`never slip past the check for ${code}`, async () => {
        const points = await rehearse(bench, given, to);
        let refused = 0;
        for (const { index } of points) refused += Number(await breachAt(bench, code, index));
        assert.ok(refused > 0 && refused < points.length);
      }).timeout(300_000);
    }
  });
});
