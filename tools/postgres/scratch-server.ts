import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { startPostgres } from "./index.js";

/** Lends the URL of a PostgreSQL server: the one that is named, or else a temporary one. */
export async function withServer(
  named: string | undefined,
  work: (server: string) => Promise<void>,
): Promise<void> {
  if (named) return work(named);
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "selvage-test-server-"));
  try {
    const postgres = await startPostgres(folder, { durable: false });
    try {
      await work(await postgres.database("postgres"));
    } finally {
      await postgres.stop();
    }
  } finally {
    fs.rmSync(folder, { recursive: true, force: true });
  }
}
