import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { serverAccount } from "../../tools/postgres/account.js";
import { sql } from "../support/database.js";

const WHEEL = fileURLToPath(new URL("../../../node_modules/.cache/pgvector", import.meta.url));
const run = promisify(execFile);

/** A copy of Debian's PostgreSQL 15 with the wheel's pgvector, on a socket in its own folder. */
export async function startPgvectorServer() {
  assert.ok(existsSync(WHEEL), "pgvector is not at hand: install it as .ci/run does.");
  const folder = await mkdtemp(join(tmpdir(), "selvage-pgvector-"));
  const home = join(folder, "usr/lib/postgresql/15");
  const account = serverAccount();
  const script = `cp -r --parents /usr/lib/postgresql/15 /usr/share/postgresql/15 .
    cp "$1"/lib/postgresql/vector.so usr/lib/postgresql/15/lib
    cp "$1"/share/postgresql/extension/vector* usr/share/postgresql/15/extension
    chmod -R a+rX .`;
  await run("sh", ["-ec", script, "sh", join(WHEEL, "pgserver/pginstall")], { cwd: folder });
  if (account) await run("chown", [String(account.uid), folder]);
  const tool = (name: string, ...args: string[]) =>
    run(join(home, "bin", name), args, { cwd: folder, ...account });
  await tool(
    "initdb",
    "-D",
    "data",
    "-U",
    "postgres",
    "-A",
    "trust",
    "-E",
    "UTF8",
    "--no-locale",
    "--no-sync",
  );
  await tool("pg_ctl", "start", "-D", "data", "-l", "log", "-o", `-F -h '' -k ${folder}`);
  const urlOf = (name: string) => `postgres://postgres@localhost/${name}?host=${folder}`;
  return {
    tool,
    async createDatabase(name: string) {
      await sql(urlOf("postgres"), `CREATE DATABASE ${name}`);
      const url = urlOf(name);
      return { url, query: (text, values?) => sql(url, text, values), drop() {} };
    },
    async stop() {
      await tool("pg_ctl", "stop", "-D", "data", "-m", "immediate");
      await rm(folder, { recursive: true });
    },
  };
}
