import assert from "node:assert/strict";
import { fork } from "node:child_process";
import { once } from "node:events";
import { describe, it } from "mocha";
import { createDatabase } from "../support/database.js";

const { FUZZ_SEED = "1", FUZZ_RUNS = "400" } = process.env;
const HEAP_MB = 400;
/** Far beyond what any input needs, even on a busy machine. */
const HANG_MS = 120_000;

async function fuzz(target: string, databaseUrl: string) {
  const script = new URL("run-target.js", import.meta.url);
  const child = fork(script, [target, databaseUrl, FUZZ_SEED, FUZZ_RUNS], {
    execArgv: [`--max-old-space-size=${HEAP_MB}`],
    silent: true,
  });
  let input;
  const watchdog = setTimeout(() => child.kill("SIGKILL"), HANG_MS);
  child.on("message", (next) => {
    input = next;
    watchdog.refresh();
  });
  const [stdout, stderr, [code, signal]] = await Promise.all([
    child.stdout.toArray(),
    child.stderr.toArray(),
    once(child, "exit"),
  ]);
  clearTimeout(watchdog);
  assert.equal(signal ?? code, 0, `On ${input}\n${stderr.join("")}`);
  return JSON.parse(stdout.join(""));
}

describe("mangled input is taken or refused, with no crash, hang, leak or injected SQL", () => {
  for (const target of ["cursors", "filters", "sql", "imports", "cel", "manifests", "migrations"]) {
    it(target, async () => {
      const database = await createDatabase();
      const counts = await fuzz(target, database.url).finally(() => database.drop());
      // Otherwise the inputs never get past the first check, or never meet one.
      assert.ok(Math.min(counts.accepted, counts.refused) >= 5, JSON.stringify(counts));
    }).timeout(0);
  }
});
