// Whole commands, as a user runs them.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import path from "node:path";
import { createInterface } from "node:readline";
import { withConnection } from "../../catalog/connection.js";
import { SYSTEM_COLUMNS } from "../../model/sql-names.js";
import type { EmbeddedPostgres } from "../../tools/postgres/index.js";
import { run } from "../../tools/system/processes.js";
import { SELVAGE_MAIN } from "../harness/peers.js";
import { secondsOf } from "../harness/rounds.js";
import { type Language, SchemaFiles } from "./apps.js";

export interface Place {
  cwd: string;
  env: NodeJS.ProcessEnv;
}

export interface Project extends Place {
  files: SchemaFiles;
  databaseUrl: string;
}

/** The schema's files in `folder`, and an empty database of the folder's name. */
export async function createProject(
  postgres: EmbeddedPostgres,
  folder: string,
  language: Language,
  size: number,
): Promise<Project> {
  const databaseUrl = await postgres.database(path.basename(folder));
  const secret = randomBytes(32).toString("hex");
  const settings = { DATABASE_URL: databaseUrl, SELVAGE_URL: "", SELVAGE_SECRET: secret };
  const files = new SchemaFiles(folder, language, size);
  return { cwd: folder, env: { ...process.env, ...settings }, files, databaseUrl };
}

/** The seconds that a command takes. It must succeed, and print what `expected` matches. */
export async function timed(
  { cwd, env }: Place,
  [command = "", ...args]: string[],
  expected: RegExp,
): Promise<number> {
  let result = { ok: false, lines: [""] };
  const seconds = await secondsOf(async () => (result = await run(command, args, { cwd, env })));
  assert.ok(
    result.ok && expected.test(result.lines.join("\n")),
    `${args.join(" ")} should print ${String(expected)}, and ended:\n${result.lines.slice(-20).join("\n")}`,
  );
  return seconds;
}

export const selvage = (...args: string[]): string[] => [process.execPath, SELVAGE_MAIN, ...args];

export const addsColumn = (field: string): RegExp => new RegExp(`ADD COLUMN "${field}" text;`);

/** Autovacuum would analyse the system tables in the middle of somebody's round. */
export async function settle({ databaseUrl }: Project): Promise<void> {
  await withConnection(databaseUrl, (db) => db.query("ANALYZE; CHECKPOINT"));
}

/** Gives the seconds that the first apply took. */
export async function deploy(project: Project): Promise<number> {
  const seconds = await timed(project, selvage("apply", "--yes"), /Revision 1: created/);
  await settle(project);
  return seconds;
}

/** The declared columns of every table in a schema. */
export function readColumns({ databaseUrl }: Project, schema: string): Promise<object[]> {
  return withConnection(databaseUrl, async (db) => {
    const { rows } = await db.query<object>(
      `SELECT table_name, column_name, data_type, is_nullable FROM information_schema.columns
       WHERE table_schema = $1 AND column_name <> ALL($2) ORDER BY 1, 2`,
      [schema, Object.values(SYSTEM_COLUMNS)],
    );
    return rows;
  });
}

export interface Serving {
  pid: number;
  /** The names of a type's fields in the API. */
  fieldsOf(type: string): Promise<string[]>;
  /** Resolves at the next line of progress that matches. */
  reported(pattern: RegExp): Promise<string>;
}

/** Lends `selvage serve` or `selvage dev`, once it has printed its address. */
export async function whileServing<Result>(
  { cwd, env }: Place,
  command: "serve" | "dev",
  work: (serving: Serving) => Promise<Result>,
): Promise<Result> {
  const child = spawn(process.execPath, [SELVAGE_MAIN, command, "--port", "0"], { cwd, env });
  const exited = once(child, "exit");
  const [output, progress] = [createInterface(child.stdout), createInterface(child.stderr)];
  const lineOf = (lines: typeof output, pattern: RegExp): Promise<string> =>
    new Promise<string>((resolve, reject) => {
      lines.on("line", (line) => {
        const found = pattern.exec(line);
        if (found) resolve(found[0]);
      });
      progress.on("line", (line) => {
        if (/^error:|Waiting for the next save/.test(line)) reject(new Error(line));
      });
      void exited.then(() => reject(new Error(`selvage ${command} ended early.`)));
    }).finally(() => {
      // One line is awaited at a time, and each wait adds listeners.
      for (const each of [output, progress]) each.removeAllListeners("line");
    });
  try {
    const url = await lineOf(output, /http:\S+/);
    return await work({
      pid: child.pid ?? 0,
      reported: (pattern) => lineOf(progress, pattern),
      async fieldsOf(type) {
        const response = await fetch(url, {
          method: "POST",
          headers: { "content-type": "application/json" },
          body: JSON.stringify({ query: `{ __type(name: "${type}") { fields { name } } }` }),
        });
        const { data } = (await response.json()) as {
          data?: { __type: { fields: { name: string }[] } | null };
        };
        return data?.__type?.fields.map(({ name }) => name) ?? [];
      },
    });
  } finally {
    child.kill();
    await exited;
  }
}
