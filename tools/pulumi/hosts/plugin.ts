import { createRequire } from "node:module";
import path from "node:path";

export const SDK_MISSING =
  "The program's folder has no @pulumi/pulumi: run `npm install` there, then try again.";

/** A file of the @pulumi/pulumi that a program in `directory` would load, if it has one. */
export function findInSdk(directory: string, file: string): string | undefined {
  try {
    return createRequire(path.join(directory, "program.js")).resolve(`@pulumi/pulumi/${file}`);
  } catch {
    return undefined;
  }
}

/** Pulumi gives each plugin a process group of its own, which nobody ends if Pulumi is killed. */
export function endWithPulumi(): void {
  const parent = process.ppid;
  setInterval(() => {
    if (process.ppid !== parent) process.kill(-process.pid, "SIGKILL");
  }, 500).unref();
}
