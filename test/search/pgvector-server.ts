import { execFile } from "node:child_process";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { handOver, serverAccount } from "../../tools/postgres/account.js";
import { sql } from "../support/database.js";
import { ROOT } from "../support/folders.js";

const run = promisify(execFile);

/** conda-forge's PostgreSQL with pgvector, on a socket in its own folder. */
export async function startPgvectorServer() {
  const programs = (await run("sh", [join(ROOT, "tools/setup/pgvector.sh")])).stdout.trim();
  const folder = await mkdtemp(join(tmpdir(), "selvage-pgvector-"));
  const account = serverAccount();
  if (account) handOver(folder, account);
  const tool = (name: string, ...args: string[]) =>
    run(join(programs, name), args, { cwd: folder, ...account });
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
