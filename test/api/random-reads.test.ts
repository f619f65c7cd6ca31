import assert from "node:assert/strict";
import fc from "fast-check";
import { after, before, describe, it } from "mocha";
import { connect } from "../../catalog/connection.js";
import { serve, uuid } from "../runtime/support.js";
import { matches, mayRead, sorted } from "./plain-evaluator.js";
import { filters, orders, POLICIES, RANDOM_APP, records, USERS } from "./random-world.js";

const FLAGS = "total pageInfo { hasNextPage hasPreviousPage }";

const scenes = fc.record({
  kit: fc.nat(POLICIES.length - 1),
  user: fc.constantFrom(...Object.keys(USERS)),
  rows: records,
  query: filters,
  order: orders,
  size: fc.nat(5),
  start: fc.nat(5),
});

describe("reads of random data under random policies", () => {
  const app = serve(RANDOM_APP);
  const clients = {};
  let db;

  before(async () => {
    db = await connect(app.database.url);
    // Dropping the database ends this session.
    db.on("error", () => undefined);
    for (const name of Object.keys(USERS)) clients[name] = await app.as(name);
  });
  after(() => db.end());

  async function store(kit: number, rows: object[]) {
    const table = `shop."Kit${kit}"`;
    await db.query(`DELETE FROM ${table}`);
    await db.query(
      `INSERT INTO ${table} SELECT * FROM jsonb_populate_recordset(NULL::${table}, $1)`,
      [JSON.stringify(rows)],
    );
  }

  async function ask({ kit, user, query, order }, selection: string) {
    const { data, errors } = await clients[user].send(
      `query ($query: Kit${kit}QueryInput, $order: [Kit${kit}OrderInput]) { ${selection} }`,
      { query, order },
    );
    assert.equal(errors, undefined, JSON.stringify(errors));
    return data;
  }

  it("agree with a plain evaluator on filters, orders, pages, relations and sums", async () => {
    let telling = 0;
    const property = fc.asyncProperty(scenes, fc.boolean(), async (scene, backward) => {
      const { kit, user, rows, query, order, size, start } = scene;
      await store(kit, rows);
      const readable = rows.filter((row) => mayRead(POLICIES[kit], USERS[user], row));
      const found = sorted(
        readable.filter((row) => matches(row, query)),
        order,
      );
      const ids = (some) => some.map(({ id }) => ({ id }));
      const page = (from: number, to: number) => ({
        collection: ids(found.slice(Math.max(from, 0), to)),
        total: found.length,
        pageInfo: { hasNextPage: to < found.length, hasPreviousPage: from > 0 && found.length > 0 },
      });
      const list = (args: string) => `kit${kit}List(query: $query, order: $order, ${args})`;
      const { cursors, ...answer } = await ask(
        scene,
        `cursors: ${list("")} { edges { cursor } }
         all: ${list("")} { id parent { id } children(query: $query, order: $order, first: 2) { id } }
         offset: ${list(`from: ${start}, size: ${size}`)} { collection { id } ${FLAGS} }
         sums: aggregateKit${kit}(query: $query) { groupBy { live } count sum { mass } }`,
      );
      assert.deepEqual(answer, {
        all: found.map(({ id, parentId }) => ({
          id,
          parent: readable.some((row) => row.id === parentId) ? { id: parentId } : null,
          children: ids(found.filter((row) => row.parentId === id).slice(0, 2)),
        })),
        offset: page(start, start + size),
        sums: [false, true, null].flatMap((live) => {
          const group = found.filter((row) => row.live === live);
          const masses = group.map(({ mass }) => mass).filter((mass) => mass !== null);
          const mass = masses.length === 0 ? null : masses.reduce((a, b) => a + b);
          return group.length === 0
            ? []
            : [{ groupBy: { live }, count: group.length, sum: { mass } }];
        }),
      });
      if (found.length === 0) return;
      if (found.length < readable.length && readable.length < rows.length) telling++;
      const at = start % found.length;
      const { cursor } = cursors.edges[at];
      const args = backward
        ? `last: ${size}, before: "${cursor}"`
        : `first: ${size}, after: "${cursor}"`;
      assert.deepEqual(await ask(scene, `paged: ${list(args)} { collection { id } ${FLAGS} }`), {
        paged: backward ? page(at - size, at) : page(at + 1, at + 1 + size),
      });
    });
    await fc.assert(property, { seed: 5, numRuns: 250 });
    assert.ok(
      telling > 20,
      `Only ${telling} cases had both the policy and the filter leave out some rows`,
    );
  });

  it("never change when the rows that the caller cannot read do", async () => {
    let telling = 0;
    const property = fc.asyncProperty(scenes, records, async (scene, others) => {
      const { kit, user, rows, size, start } = scene;
      const visible = (row) => mayRead(POLICIES[kit], USERS[user], row);
      const shown = rows.filter(visible);
      const hidden = others.filter(
        (row) => !visible(row) && !shown.some(({ id }) => id === row.id),
      );
      const paged = `${FLAGS} pageInfo { startCursor endCursor } edges { cursor node { id parent { id word } } }`;
      const selection = `
        one: kit${kit}(id: "${uuid(start)}") { word parent { rank } }
        tail: kit${kit}List(query: $query, order: $order, last: ${size}) { ${paged} }
        offset: kit${kit}List(order: $order, from: ${start}, size: ${size}) { ${paged} }
        all: kit${kit}List { id children(query: $query, order: $order, first: 1) { ${paged} } }
        whole: aggregateKit${kit} { count sum { cost } avg { rank } min { mass } max { mass } }
        groups: aggregateKit${kit}(query: $query, size: 3) { groupBy { tone toDay { seen } } count { word } totalSize }`;
      const answers = [];
      for (const table of [shown, rows, [...hidden, ...shown]]) {
        await store(kit, table);
        answers.push(await ask(scene, selection));
      }
      assert.deepEqual(answers.slice(1), [answers[0], answers[0]]);
      if (shown.length > 0 && hidden.length > 0) telling++;
    });
    await fc.assert(property, { seed: 6, numRuns: 60 });
    assert.ok(telling > 15, `Only ${telling} cases had both readable and hidden rows`);
  });
});
