// `npm test -- [test folders or files] [mocha flags]`
import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { all, compile, declare, install, provide } from "./steps.mjs";

await install();
const programs = fileURLToPath(new URL("test-programs.sh", import.meta.url));
if (spawnSync("sh", [programs], { stdio: "inherit" }).status !== 0) {
  console.error(`The tests that need what ${programs} installs will fail.`);
}
await compile();
await all(provide("pulumi"), provide("cue-if-go"), declare());
const { runTests } = await import("../../dist/tools/setup/run-tests.js");
await runTests(process.argv.slice(2));
