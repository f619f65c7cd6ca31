// The set-up that `npm start`, `npm test` and `npm run build` share. It runs before anything is
// installed, so it imports only Node's own modules.
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";

export const ROOT = path.resolve(import.meta.dirname, "../..");
const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"];

/** Runs a program with its output as progress. A signal stops it, all its children, and then us. */
async function step(command, args) {
  const child = spawn(command, args, { cwd: ROOT, detached: true, stdio: ["ignore", 2, 2] });
  let received;
  const stop = (signal) => {
    if (received !== undefined) return;
    received = signal;
    process.kill(-child.pid, "SIGINT");
    // npm would finish unpacking first. Every step can be taken up again after a kill.
    setTimeout(() => process.kill(-child.pid, "SIGKILL"), 1000);
  };
  for (const signal of SIGNALS) process.on(signal, stop);
  const [code] = await once(child, "exit");
  for (const signal of SIGNALS) process.off(signal, stop);
  if (received !== undefined) process.exit(128 + os.constants.signals[received]);
  return code === 0;
}

function packagesIn(lockFile) {
  try {
    return JSON.parse(fs.readFileSync(path.join(ROOT, lockFile), "utf8")).packages;
  } catch {
    return {};
  }
}

function isInstalled() {
  const installed = packagesIn("node_modules/.package-lock.json");
  return Object.entries(packagesIn("package-lock.json")).every(
    ([folder, { version, optional }]) =>
      folder === "" ||
      optional ||
      (installed[folder]?.version === version && fs.existsSync(path.join(ROOT, folder))),
  );
}

/** Installs what the lock file lists and node_modules lacks. No package needs its install script. */
export async function install() {
  // An install that was cut short may have left half a package, which only `npm ci` replaces.
  const unfinished = path.join(ROOT, "dist/.installing");
  const wasCutShort = fs.existsSync(unfinished);
  if (!wasCutShort && isInstalled()) return;
  console.error("Installing npm packages.");
  fs.mkdirSync(path.dirname(unfinished), { recursive: true });
  fs.writeFileSync(unfinished, "");
  const ok = await step("npm", [
    ...(wasCutShort ? ["ci"] : ["install", "--no-save"]),
    ...["--ignore-scripts", "--include=dev", "--include=optional", "--no-audit", "--no-fund"],
    // A code generator that only a test uses warns at length that it prefers a newer Node.
    "--loglevel=error",
  ]);
  fs.rmSync(unfinished, { force: true });
  if (!ok) process.exit(1);
}

export async function compile() {
  const errors = (await import("../compile.mjs")).compile();
  for (const error of errors) console.error(error);
  if (errors.length > 0) process.exit(1);
}

/** Writes the type declarations. Checking the types is left to `npm run typecheck`. */
export function declare() {
  return step(process.execPath, ["node_modules/typescript/bin/tsc", "--noCheck"]);
}

/** Builds or fetches one of the tools in provide.ts. */
export function provide(tool) {
  return step(process.execPath, ["dist/tools/setup/provide.js", tool]);
}

/** Waits for steps that run side by side, and ends the process if one failed. */
export async function all(...steps) {
  if ((await Promise.all(steps)).includes(false)) process.exit(1);
}
