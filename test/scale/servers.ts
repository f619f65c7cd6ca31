// Debian's PostgreSQL, since the embedded one comes without pg_dump and pg_basebackup.
import { execFile } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { promisify } from "node:util";
import { OwnPostgres } from "../faults/processes.js";
import { POSTGRES_15 } from "../reconciler/servers.js";

export function tool(name: string, ...args: string[]) {
  return promisify(execFile)(path.join(POSTGRES_15, name), args);
}

export const fullPostgres = () => new OwnPostgres(POSTGRES_15);

/** Makes `standby`, which has not been started yet, stream from `primary`. */
export async function follow(primary: OwnPostgres, standby: OwnPostgres) {
  const home = path.join(standby.folder, "cluster");
  const target = `--pgdata=${path.join(home, "data")}`;
  await tool("pg_basebackup", "-d", primary.url, target, "-R", "--checkpoint=fast", "--no-sync");
  fs.copyFileSync(path.join(primary.folder, "cluster/password"), path.join(home, "password"));
  await standby.start();
}
