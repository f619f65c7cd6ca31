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
  /** Whether it is a create, which is also sent to the types that have scripts. */
  creates?: boolean;
}

const SCRIPTED = [
  { type: "SimplyHookedOrder", side: "with hooks", title: "with three hooks and a validator" },
  { type: "HookedOrder", side: "with QuickJS hooks", title: "with four such that need QuickJS" },
];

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
  const { name, work, operation, target, creates = false } = row;
  const scripted = creates ? SCRIPTED : [];
  const { url } = await deployShop(bench, {
    hooked: ["HookedOrder"],
    simplyHooked: ["SimplyHookedOrder"],
  });
  await fillOrders(url, "Order", rows);
  for (const { type } of scripted) await fillOrders(url, type, rows);
  const variants = variantsOf(operation, rows);
  const bodies = bodiesOf(operation, "selvage", variants);

  // PostGraphile needs a newer Node.js than Selvage does, and every side gets the same.
  return withServers(peerPath("node/bin/node"), async (servers) => {
    const server = await servers.selvage(url);
    const loads: Record<string, Load> = {
      Selvage: { server, bodies },
      ...Object.fromEntries(
        scripted.map(({ type, side }) => [
          side,
          { server, bodies: bodiesOf(createOf(type), "selvage", variants) },
        ]),
      ),
      PostGraphile: {
        server: await servers.peer("postgraphile", url),
        bodies: bodiesOf(operation, "postgraphile", variants),
      },
      "hand-written SQL": { server: await servers.peer("hand-written", url), bodies },
    };
    await checkAnswers(Object.values(loads), creates);
    const rates = await race(bench, name, loads);
    const line = (title: string, ours: string, peer: string, atLeast: number): Comparison => ({
      work: title,
      unit,
      ours: rates[ours] ?? [],
      beside: { name: peer, figures: rates[peer] ?? [] },
      target: { atLeast },
    });
    return [
      line(work, "Selvage", "PostGraphile", target),
      line(work, "Selvage", "hand-written SQL", 0.8),
      ...scripted.map(({ side, title }) => line(`The same, ${title}`, side, "Selvage", 0.8)),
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
    creates: true,
  },
];

export const requestParts: Part[] = ROWS.map((row) => ({
  name: row.name,
  description: `${row.work.toLowerCase()}, beside PostGraphile and hand-written SQL`,
  run: (bench) => compare(bench, row),
}));
