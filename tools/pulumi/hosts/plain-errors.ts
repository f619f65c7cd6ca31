// Loaded before a Pulumi program. The SDK shows an uncaught error with `util.inspect` in colour, and
// Node 20.20, colouring a frame such as node_modules/@pulumi/resource.ts, loops until the text is
// too long for a string.
import util from "node:util";

util.inspect = new Proxy(util.inspect, {
  apply(inspect, _self, args: [unknown, util.InspectOptions?]) {
    const [value, options] = args;
    const isAtRisk = value instanceof Error && options?.colors;
    return isAtRisk ? inspect(value, { ...options, colors: false }) : inspect(...args);
  },
});
