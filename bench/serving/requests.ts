// Reads and creates, beside PostGraphile and beside hand-written SQL, on the same tables.
import assert from "node:assert/strict";
import type { Bench, Part } from "../harness/part.js";
import { peerPath } from "../harness/peers.js";
import type { Comparison } from "../harness/table.js";
import { type Load, race } from "./load.js";
import { bodiesOf, BY_ID, createOf, LIST, type Operation, variantsOf } from "./operations.js";
import { ask, withServers } from "./servers.js";
import { deployShop, fillOrders } from "./shop.js";

const CHECKED_ANSWERS = 20;
const unit = "requests/s";

interface Row {
  name: string;
  work: string;
  operation: Operation;
  /** Times PostGraphile's rate. */
  target: number;
  /** The same write to a type that has scripts. */
  hooked?: Operation;
}

/** PostGraphile wraps a mutation's record. New ids differ by nature. */
function comparable(data: unknown, created: boolean): unknown {
  return JSON.parse(JSON.stringify(data), (key, value: { payload?: unknown } | null) => {
    return key === "id" && created ? typeof value : (value?.payload ?? value);
  });
}

async function checkAnswers(loads: Load[], created: boolean): Promise<void> {
  for (let index = 0; index < CHECKED_ANSWERS; index++) {
    const answers = loads.map(({ server, bodies }) => ask(server, bodies[index] ?? {}));
    const [ours, ...others] = (await Promise.all(answers)).map((data) => comparable(data, created));
    for (const other of others) assert.deepEqual(other, ours);
  }
}

async function compare(bench: Bench, row: Row): Promise<Comparison[]> {
  const { quick, rows = quick ? 10_000 : 100_000 } = bench;
  const { name, work, operation, target, hooked } = row;
  const { url } = await deployShop(bench, { hooked: ["HookedOrder"] });
  await fillOrders(url, "Order", rows);
  if (hooked) await fillOrders(url, "HookedOrder", rows);
  const variants = variantsOf(operation, rows);
  const bodies = bodiesOf(operation, "selvage", variants);

  // PostGraphile needs a newer Node.js than Selvage does, and every side gets the same.
  return withServers(peerPath("node/bin/node"), async (servers) => {
    const server = await servers.selvage(url);
    const loads: Record<string, Load> = {
      Selvage: { server, bodies },
      ...(hooked && { "with hooks": { server, bodies: bodiesOf(hooked, "selvage", variants) } }),
      PostGraphile: {
        server: await servers.peer("postgraphile", url),
        bodies: bodiesOf(operation, "postgraphile", variants),
      },
      "hand-written SQL": { server: await servers.peer("hand-written", url), bodies },
    };
    await checkAnswers(Object.values(loads), hooked !== undefined);
    const rates = await race(bench, name, loads);
    const line = (title: string, ours: string, peer: string, atLeast: number): Comparison => ({
      work: title,
      unit,
      ours: rates[ours] ?? [],
      beside: { name: peer, figures: rates[peer] ?? [] },
      target: { atLeast },
    });
    const withHooks = "The same, with three hooks and a validator";
    return [
      line(work, "Selvage", "PostGraphile", target),
      line(work, "Selvage", "hand-written SQL", 0.8),
      ...(hooked ? [line(withHooks, "with hooks", "Selvage", 0.8)] : []),
    ];
  });
}

const ROWS: Row[] = [
  { name: "by-id", work: "One row by id", operation: BY_ID, target: 2 },
  { name: "list", work: "50 filtered, sorted rows with a relation", operation: LIST, target: 2.5 },
  {
    name: "create",
    work: "Create one row",
    operation: createOf("Order"),
    target: 1.2,
    hooked: createOf("HookedOrder"),
  },
];

export const requestParts: Part[] = ROWS.map((row) => ({
  name: row.name,
  description: `${row.work.toLowerCase()}, beside PostGraphile and hand-written SQL`,
  run: (bench) => compare(bench, row),
}));
