// Runs in a process of its own, and tells its parent of each input before it tries it.
import assert from "node:assert/strict";
import { inspect } from "node:util";
import fc from "fast-check";
import * as served from "./served-targets.js";
import * as source from "./source-targets.js";
import { openWorld } from "./world.js";

const [name, databaseUrl, seed, runs] = process.argv.slice(2);
const world = name in served ? await openWorld(databaseUrl) : undefined;
const { inputs, accepts } = await { ...served, ...source }[name](world, databaseUrl);
const counts = { accepted: 0, refused: 0 };
for (const input of fc.sample(inputs, {
  seed: Number(seed),
  numRuns: Number(runs),
  unbiased: true,
})) {
  const shown = inspect(input, { depth: 8, maxStringLength: 600, breakLength: Infinity });
  await new Promise((sent) =>
    process.send(Buffer.isBuffer(input) ? input.toString("base64") : shown, sent),
  );
  counts[(await accepts(input)) ? "accepted" : "refused"]++;
  assert.deepEqual(Object.keys(Object.prototype), []);
}
await world?.close();
console.log(JSON.stringify(counts));
process.disconnect();
