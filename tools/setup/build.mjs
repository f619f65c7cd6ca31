// `npm run build`, and the `prepare` and `prepack` scripts.
import { all, compile, declare, install, provide } from "./steps.mjs";

const { npm_lifecycle_event: script, npm_command: command } = process.env;

// `prepare` is itself a part of an install, except under `npx selvage`, which also runs it.
if (script !== "prepare" || command === "exec") await install();
await compile();
if (script === "prepack") await all(provide("cue"));
else await all(provide("cue-if-go"), command === "exec" || declare());
