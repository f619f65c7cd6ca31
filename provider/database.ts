import type pg from "pg";
import { connect, describeDatabase } from "../catalog/connection.js";
import { errorCode, SelvageError } from "../model/errors.js";
import { inspect, type Inspection } from "./reconciler/inspect.js";

const IDLE_MS = 250;

/** The stack's configuration, as the program and the provider each see it. */
export interface StackConfig {
  get(key: string): string | undefined;
}

/** A setting from the stack's configuration, else from the environment. */
export function setting(config: StackConfig, key: string, variable: string): string | undefined {
  return [config.get(`selvage:${key}`), process.env[variable]].find(Boolean);
}

/** One connection, used by one piece of work at a time and closed when there is none. */
export class Database {
  private client: pg.Client | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  private idle: NodeJS.Timeout | undefined;
  private others: Promise<(string | undefined)[]> | undefined;
  private inspection: Promise<Inspection> | undefined;

  /** `otherUrls` are tried when the password in `url` is refused, since it may have been rotated. */
  constructor(
    private readonly url: string,
    private readonly otherUrls: () => Promise<(string | undefined)[]>,
  ) {}

  use<Result>(work: (db: pg.Client) => Promise<Result>): Promise<Result> {
    const result = this.queue.then(async () => {
      clearTimeout(this.idle);
      try {
        return await work((this.client ??= await this.open()));
      } catch (error) {
        this.close();
        throw error;
      } finally {
        this.idle = setTimeout(() => {
          this.close();
        }, IDLE_MS);
      }
    });
    this.queue = result.catch(() => undefined);
    return result;
  }

  /** The database as this run first saw it, read once for all its resources. */
  snapshot(): Promise<Inspection> {
    return (this.inspection ??= this.use(inspect));
  }

  private async open(): Promise<pg.Client> {
    try {
      return await connect(this.url);
    } catch (error) {
      if (errorCode(error) !== "DATABASE_PASSWORD_REFUSED") throw error;
      for (const url of await (this.others ??= this.otherUrls())) {
        if (!url || url === this.url || describeDatabase(url) !== describeDatabase(this.url))
          continue;
        const client = await connect(url).catch(() => undefined);
        if (client) return client;
      }
      throw error;
    }
  }

  private close(): void {
    this.client?.end().catch(() => undefined);
    this.client = undefined;
  }
}

/** The databases of one Pulumi run. */
export class Databases {
  private readonly byUrl = new Map<string, Database>();

  constructor(
    private readonly config: StackConfig,
    private readonly currentUrl?: () => Promise<string | undefined>,
  ) {}

  /** `given` is a resource's own `databaseUrl`, if it has one. */
  at(given: string | undefined): Database {
    const configured = setting(this.config, "databaseUrl", "DATABASE_URL");
    const url = given ?? configured;
    if (url === undefined) {
      throw new SelvageError(
        "DATABASE_URL_MISSING",
        'No database is named: set DATABASE_URL, or run "pulumi config set --secret selvage:databaseUrl".',
      );
    }
    let database = this.byUrl.get(url);
    if (!database) {
      database = new Database(url, async () => [
        await this.currentUrl?.(),
        configured,
        process.env.DATABASE_URL,
      ]);
      this.byUrl.set(url, database);
    }
    return database;
  }
}
