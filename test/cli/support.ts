import { execFile } from "node:child_process";
import path from "node:path";
import { ROOT } from "../support/folders.js";

export const MAIN = path.join(ROOT, "dist/cli/main.js");

export function selvageIn(cwd: string, args: string[], env = {}) {
  return new Promise((resolve) => {
    execFile(
      process.execPath,
      [MAIN, ...args],
      { cwd, env: { ...process.env, ...env } },
      (error, stdout, stderr) => resolve({ code: error?.code ?? 0, stdout, stderr }),
    );
  });
}
