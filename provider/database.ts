import type pg from "pg";
import { connect, describeDatabase, errorCode } from "../catalog/connection.js";
import { SelvageError } from "../model/errors.js";
import { inspect, type Inspection } from "./reconciler/inspect.js";

const IDLE_MS = 250;

/** The stack's configuration, as the program and the provider each see it. */
export interface StackConfig {
  get(key: string): string | undefined;
}

/** A setting from the stack's configuration, else from the environment. Never from state. */
export function setting(config: StackConfig, key: string, variable: string): string | undefined {
  return [config.get(`selvage:${key}`), process.env[variable]].find(Boolean);
}

/** One connection, used by one piece of work at a time and closed when there is none. */
export class Database {
  private client: pg.Client | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  private idle: NodeJS.Timeout | undefined;
  private inspection: Promise<Inspection> | undefined;

  /** `fallbackUrl` is tried when the password in `url` is refused. */
  constructor(
    private readonly url: string,
    private readonly fallbackUrl?: string,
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
      if (!this.fallbackUrl || errorCode(error) !== "DATABASE_PASSWORD_REFUSED") throw error;
      return connect(this.fallbackUrl);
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

  constructor(private readonly config: StackConfig) {}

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
      // Refresh and destroy get `given` from state, where a rotated password lives on.
      const samePlace = configured && describeDatabase(configured) === describeDatabase(url);
      database = new Database(url, samePlace && configured !== url ? configured : undefined);
      this.byUrl.set(url, database);
    }
    return database;
  }
}
