import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import {
  type EmbeddedPostgres,
  type PostgresOptions,
  startPostgres,
} from "../tools/postgres/index.js";

/** Lends a durable PostgreSQL, and a temporary folder that goes with it. */
export async function withPostgres<Result>(
  work: (postgres: EmbeddedPostgres, folder: string) => Promise<Result>,
  options: PostgresOptions = {},
): Promise<Result> {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "selvage-bench-"));
  try {
    const postgres = await startPostgres(folder, { ...options, durable: true });
    try {
      return await work(postgres, folder);
    } finally {
      await postgres.stop();
    }
  } finally {
    fs.rmSync(folder, { recursive: true, force: true });
  }
}
