// A database to change, and a second in which to build the same app directly.
import assert from "node:assert/strict";
import { after, before } from "mocha";
import type pg from "pg";
import { connect, type Queryable } from "../../catalog/connection.js";
import { directDeployer, planManifest, releaseApp } from "../../provider/reconciler/index.js";
import type { TestDatabase } from "../support/database.js";
import { type App, manifestFor } from "./builders.js";
import { assertSameSchema, readSchema } from "./snapshots.js";

const EMPTY = "DROP SCHEMA IF EXISTS shop, _selvage, _selvage_jobs CASCADE";

export class Workbench {
  url: string;
  /** The one that deploys. */
  client: pg.Client;
  /** The one that looks on, and plays the user. */
  other: pg.Client;
  private direct: pg.Client;
  private databases: TestDatabase[] = [];
  private readonly built = new Map<string, Awaited<ReturnType<typeof readSchema>>>();

  async open(createDatabase: () => Promise<TestDatabase>) {
    this.databases = [await createDatabase(), await createDatabase()];
    const [{ url }, direct] = this.databases;
    this.url = url;
    [this.client, this.other, this.direct] = await Promise.all(
      [url, url, direct.url].map((each) => connect(each)),
    );
    await this.other.query("SET TimeZone = UTC");
  }

  async close() {
    for (const client of [this.client, this.other, this.direct]) await client?.end();
    for (const database of this.databases) await database.drop();
  }

  async query(text: string, values?: unknown[]) {
    return (await this.other.query(text, values)).rows;
  }

  plan(app: App, allow?: string[]) {
    return planManifest(this.client, manifestFor(app), directDeployer(allow));
  }

  deploy(app: App, { allow, db = this.client }: { allow?: string[]; db?: Queryable } = {}) {
    return releaseApp({ db, ...directDeployer(allow) }, manifestFor(app));
  }

  /** Starts afresh, then deploys each app and runs each text as SQL. */
  async setUp(given: (App | string)[]) {
    await this.query(EMPTY);
    for (const step of given) {
      if (typeof step === "string") await this.query(`SET LOCAL search_path = shop; ${step}`);
      else await this.deploy(step);
    }
  }

  /** The schema is the one that `app` gives an empty database, and nothing is left to plan. */
  async assertSettled(app: App) {
    const key = JSON.stringify(app);
    if (!this.built.has(key)) {
      await this.direct.query(EMPTY);
      await this.deploy(app, { db: this.direct });
      const query = async (text: string) => (await this.direct.query(text)).rows;
      this.built.set(key, await readSchema({ query }));
    }
    assertSameSchema(await readSchema(this), this.built.get(key));
    assert.deepEqual((await this.plan(app)).entries, []);
  }
}

/** One that is open while the suite's tests run. */
export function useWorkbench(createDatabase: () => Promise<TestDatabase>) {
  const bench = new Workbench();
  before(() => bench.open(createDatabase));
  after(() => bench.close());
  return bench;
}
