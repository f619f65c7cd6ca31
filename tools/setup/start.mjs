// `npm start`
import { all, compile, install, provide, ROOT } from "./steps.mjs";

await install();
await compile();
await all(provide("pulumi"), provide("cue"));
process.argv.splice(1, 1, `${ROOT}/dist/cli/main.js`, "start", ROOT);
await import("../../dist/cli/main.js");
