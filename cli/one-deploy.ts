import { optimiseOnlyHotCode } from "../sdk/load/short-lived.js";

/** For a command that loads an app, plans it once and ends. */
export function tuneForOneDeploy(): void {
  optimiseOnlyHotCode();
  // Node 20 lacks this, and node-postgres then loads all of `fetch` to learn where it runs.
  if (!("navigator" in globalThis)) Reflect.set(globalThis, "navigator", { userAgent: "Node.js" });
}
