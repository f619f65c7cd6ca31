// A runtime in a process of its own, which answers each message with its peak memory so far.
import { readFileSync } from "node:fs";
import { startRuntime } from "../../runtime/index.js";

const runtime = await startRuntime({
  ...JSON.parse(process.argv[2]),
  port: 0,
  dev: true,
  log() {},
});
// Unlike maxRSS, this does not start from the size of the process that forked this one.
const peak = () => parseInt(readFileSync("/proc/self/status", "utf8").split("VmHWM:")[1]) * 1024;
process.on("message", () => process.send(peak()));
process.on("disconnect", () => runtime.close());
process.send(runtime.url);
