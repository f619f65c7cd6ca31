// The oldest and the newest PostgreSQL that Selvage supports.
import assert from "node:assert/strict";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { after, describe } from "mocha";
import { startPostgres } from "../../tools/postgres/index.js";
import { createDatabase, serverUrl, sql, type TestDatabase } from "../support/database.js";

export const POSTGRES_15 = process.env.SELVAGE_TEST_POSTGRES_15 ?? "/usr/lib/postgresql/15/bin";

const servers = new Map<number, Promise<string>>();
const cleanUps: (() => unknown)[] = [];

after(async () => {
  for (const cleanUp of cleanUps.reverse()) await cleanUp();
});

async function majorVersion(url: string) {
  const [{ server_version_num }] = await sql(url, "SHOW server_version_num");
  return Math.floor(server_version_num / 10000);
}

async function start(major: number) {
  if ((await majorVersion(serverUrl())) === major) return serverUrl();
  const programs = major === 15 ? POSTGRES_15 : undefined;
  assert.ok(
    !programs || fs.existsSync(programs),
    `${programs} is missing: install postgresql-15, or name its bin folder in SELVAGE_TEST_POSTGRES_15.`,
  );
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "selvage-test-server-"));
  cleanUps.push(() => fs.rmSync(folder, { recursive: true, force: true }));
  const postgres = await startPostgres(folder, { durable: false, programs });
  cleanUps.push(postgres.stop);
  const url = await postgres.database("postgres");
  assert.equal(await majorVersion(url), major);
  return url;
}

/** Declares `suite` once for each version. Its argument makes an empty database there. */
export function onEachServer(suite: (create: () => Promise<TestDatabase>) => void) {
  for (const major of [15, 18]) {
    describe(`on PostgreSQL ${major}`, () => {
      suite(async () => {
        if (!servers.has(major)) servers.set(major, start(major));
        return createDatabase(await servers.get(major));
      });
    });
  }
}
