// A runtime in a process of its own, which answers each message with its peak memory so far.
import { startRuntime } from "../../runtime/index.js";

const runtime = await startRuntime({
  ...JSON.parse(process.argv[2]),
  port: 0,
  dev: true,
  log() {},
});
process.on("message", () => process.send(process.resourceUsage().maxRSS * 1024));
process.on("disconnect", () => runtime.close());
process.send(runtime.url);
