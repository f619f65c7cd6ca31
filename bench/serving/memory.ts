// The runtime's resident memory with an app of 50 types: idle, and under a long load.
import { setTimeout as sleep } from "node:timers/promises";
import type { Bench, Part } from "../harness/part.js";
import { figure } from "../harness/table.js";
import { sender } from "./load.js";
import { bodiesOf, BY_ID, createOf, LIST, variantsOf } from "./operations.js";
import { ask, type Server, withServers } from "./servers.js";
import { deployShop, fillOrders } from "./shop.js";
import { residentMegabytes } from "./usage.js";

const TYPES = 50;
const ROWS = 10_000;
const SOAK_SAMPLES = 30;
/** Of the four kinds of request, the first create sets the executor off and the second runs hooks. */
const OPERATIONS = [BY_ID, LIST, createOf("Order"), createOf("Order1")];

function withApp<Result>(
  bench: Bench,
  work: (server: Server, bodies: object[]) => Promise<Result>,
): Promise<Result> {
  return withServers(process.execPath, async (servers) => {
    const hooked = Array.from({ length: TYPES - 2 }, (_, index) => `Order${index + 1}`);
    const { url } = await deployShop(bench, { hooked, executor: true });
    await fillOrders(url, "Order", ROWS);
    const kinds = OPERATIONS.map((kind) => bodiesOf(kind, "selvage", variantsOf(kind, ROWS)));
    const mixed = (kinds[0] ?? []).flatMap((_, index) => kinds.map((kind) => kind[index] ?? {}));
    return work(await servers.selvage(url), mixed);
  });
}

export const memory: Part = {
  name: "memory",
  description: "the memory of an idle runtime with an app of 50 types",
  run: (bench) =>
    withApp(bench, async (server, bodies) => {
      for (const body of bodies.slice(0, OPERATIONS.length)) await ask(server, body);
      await sleep(bench.quick ? 3000 : 10_000);
      const ours = [residentMegabytes(server)];
      return [{ work: "Memory when idle, 50 types", unit: "MB", ours, target: { atMost: 200 } }];
    }),
};

export const soak: Part = {
  name: "soak",
  description: "the same runtime's memory under reads, writes, hooks and jobs, for --minutes",
  onlyWhenNamed: true,
  run: (bench) =>
    withApp(bench, async (server, bodies) => {
      const send = sender(bench.folder, { server, bodies });
      const seconds = Math.ceil((bench.minutes * 60) / SOAK_SAMPLES);
      const samples: number[] = [];
      while (samples.length * seconds < bench.minutes * 60) {
        const { perSecond } = await send(seconds);
        const megabytes = residentMegabytes(server);
        const elapsed = samples.push(megabytes) * seconds;
        console.error(`  ${elapsed} s: ${figure(megabytes)} MB, ${figure(perSecond)} requests/s`);
      }
      // The first part is left out, since heaps and pools are still growing to their working size.
      const fifth = Math.ceil(samples.length / 5);
      return [
        {
          work: `Memory in the last fifth of ${bench.minutes} minutes of load`,
          unit: "MB",
          ours: samples.slice(-fifth),
          beside: { name: "the second fifth", figures: samples.slice(fifth, 2 * fifth) },
          target: { atMost: 1.1 },
        },
      ];
    }),
};
