// The peers are dependencies of bench/package.json, so that nobody else has to install them.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { sha256 } from "../../model/hash.js";

/** The source folder. Programs that import a peer are in its `peers/`, and run from there. */
export const BENCH_FOLDER = fileURLToPath(new URL("../../../bench", import.meta.url));
export const SELVAGE_MAIN = fileURLToPath(new URL("../../cli/main.js", import.meta.url));

/** A path within the peers' `node_modules`, which is installed first if it does not match the lock. */
export function peerPath(relative: string): string {
  const modules = path.join(BENCH_FOLDER, "node_modules");
  const stamp = path.join(modules, ".installed");
  const wanted = sha256(fs.readFileSync(path.join(BENCH_FOLDER, "package-lock.json"), "utf8"));
  if (!fs.existsSync(stamp) || fs.readFileSync(stamp, "utf8") !== wanted) {
    console.error("Installing the peers into bench/node_modules.");
    execFileSync("npm", ["install", "--no-save", "--no-audit", "--no-fund", "--loglevel=error"], {
      cwd: BENCH_FOLDER,
      stdio: ["ignore", process.stderr, process.stderr],
    });
    fs.writeFileSync(stamp, wanted);
  }
  return path.join(modules, relative);
}
