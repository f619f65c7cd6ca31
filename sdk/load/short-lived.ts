import { setFlagsFromString } from "node:v8";

/**
 * For a process that ends within seconds. The V8 of Node 20 optimises hundreds of functions that
 * will not run again, which takes a quarter of such a process's time. Later ones lack this flag.
 */
export function optimiseOnlyHotCode(): void {
  if (process.versions.v8.startsWith("11.")) setFlagsFromString("--interrupt-budget=1500000");
}
