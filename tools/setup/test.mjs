// `npm test -- [test folders or files] [mocha flags]`
import { all, compile, declare, install, provide } from "./steps.mjs";

await install();
await compile();
await all(provide("pulumi"), provide("cue-if-go"), declare());
const { runTests } = await import("../../dist/tools/setup/run-tests.js");
await runTests(process.argv.slice(2));
