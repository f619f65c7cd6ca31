// Pages near the end of a large table, by cursor, beside its first page.
import assert from "node:assert/strict";
import { withConnection } from "../../catalog/connection.js";
import type { Part } from "../harness/part.js";
import type { Comparison } from "../harness/table.js";
import { race } from "./load.js";
import { SHOWN } from "./operations.js";
import { ask, type Server, withServers } from "./servers.js";
import { deployShop, fillOrders, TENANT } from "./shop.js";

const PAGE_SIZE = 50;
const DEEP_PAGES = 20;
const query = `query($order: [OrderOrderInput], $after: String, $from: Int) { orders(order: $order, first: ${PAGE_SIZE}, after: $after, from: $from) { collection { id ${SHOWN} } pageInfo { endCursor hasNextPage } } }`;

const ORDERS = [
  { name: "in order of creation", order: undefined, sql: "_created, id" },
  { name: "by an optional, indexed field", order: [{ field: "amount" }], sql: "amount" },
];

interface Answer {
  orders: { collection: { id: string }[]; pageInfo: { endCursor: string } };
}

/** The cursors of consecutive pages after `from` rows. Each page is compared with plain SQL's. */
async function cursorsFrom(
  server: Server,
  { order, sql }: (typeof ORDERS)[number],
  from: number,
): Promise<string[]> {
  const { rows } = await withConnection(server.databaseUrl, (db) =>
    db.query<{ id: string }>(
      `SELECT id FROM shop."Order" WHERE tenant = $1 ORDER BY ${sql} OFFSET $2 LIMIT $3`,
      [TENANT, from, DEEP_PAGES * PAGE_SIZE],
    ),
  );
  const cursors: string[] = [];
  const ids: { id: string }[] = [];
  while (ids.length < rows.length) {
    const place = cursors.length === 0 ? { from } : { after: cursors.at(-1) };
    const { orders } = (await ask(server, { query, variables: { order, ...place } })) as Answer;
    ids.push(...orders.collection.map(({ id }) => ({ id })));
    cursors.push(orders.pageInfo.endCursor);
  }
  assert.deepEqual(ids, rows);
  return cursors.slice(0, -1);
}

export const deepPage: Part = {
  name: "deep-page",
  description: "a page deep in a million rows, by cursor, beside the first page",
  async run(bench) {
    const { quick, rows = quick ? 20_000 : 1_000_000 } = bench;
    const { url } = await deployShop(bench, {
      index: ["amount", "category"],
      optionalAmount: true,
    });
    await fillOrders(url, "Order", rows);
    return withServers(process.execPath, async (servers) => {
      const server = await servers.selvage(url);
      const comparisons: Comparison[] = [];
      for (const listed of ORDERS) {
        const { name, order } = listed;
        const cursors = await cursorsFrom(server, listed, Math.floor(rows * 0.8));
        const { first, deep } = await race(bench, name, {
          first: { server, bodies: [{ query, variables: { order } }] },
          deep: {
            server,
            bodies: cursors.map((after) => ({ query, variables: { order, after } })),
          },
        });
        const microseconds = (rates: number[]): number[] => rates.map((rate) => 1e6 / rate);
        comparisons.push({
          work: `A page deep in ${rows.toLocaleString("en")} rows, ${name}`,
          unit: "µs",
          ours: microseconds(deep),
          beside: { name: "the first page", figures: microseconds(first) },
          target: { atMost: 1.5 },
        });
      }
      return comparisons;
    });
  },
};
