// The kysely-type generator copies this file into apps, so it imports nothing but Kysely.
import {
  type CompiledQuery,
  type DatabaseConnection,
  type DatabaseIntrospector,
  type Dialect,
  type DialectAdapter,
  type Driver,
  type Kysely,
  PostgresAdapter,
  PostgresIntrospector,
  PostgresQueryCompiler,
  type QueryCompiler,
} from "kysely";

/** What `new tailordb.Client({ namespace })` gives. */
interface Client {
  connect(): Promise<unknown>;
  end(): Promise<unknown>;
  queryObject(
    sql: string,
    parameters?: readonly unknown[],
  ): Promise<{ rows?: unknown[]; command?: string; rowCount?: number }>;
}

const WRITES = ["INSERT", "UPDATE", "DELETE"];

function connectionOver(client: Client): DatabaseConnection {
  return {
    async executeQuery({ sql, parameters }: CompiledQuery) {
      const { rows = [], command = "", rowCount = 0 } = await client.queryObject(sql, parameters);
      const affected = WRITES.includes(command) && { numAffectedRows: BigInt(rowCount) };
      return { rows: rows as never[], ...affected };
    },
    streamQuery() {
      throw new Error("Queries cannot be streamed: read in pages instead.");
    },
  };
}

/** Kysely's PostgreSQL dialect over one `tailordb.Client`. */
export class TailordbDialect implements Dialect {
  private readonly client: Client;

  constructor(client: Client) {
    this.client = client;
  }

  createDriver(): Driver {
    const { client } = this;
    const connection = connectionOver(client);
    const run = async (sql: string): Promise<void> => {
      await client.queryObject(sql, []);
    };
    const onSavepoint = (command: string) => (_connection: DatabaseConnection, name: string) =>
      run(`${command} "${name.replace(/"/g, '""')}"`);
    return {
      async init() {
        await client.connect();
      },
      acquireConnection: () => Promise.resolve(connection),
      beginTransaction: (_connection, { isolationLevel, accessMode }) => {
        const isolation = isolationLevel && `isolation level ${isolationLevel}`;
        return run(["begin", isolation, accessMode].filter(Boolean).join(" "));
      },
      commitTransaction: () => run("commit"),
      rollbackTransaction: () => run("rollback"),
      savepoint: onSavepoint("savepoint"),
      rollbackToSavepoint: onSavepoint("rollback to"),
      releaseSavepoint: onSavepoint("release"),
      releaseConnection: () => Promise.resolve(),
      async destroy() {
        await client.end();
      },
    };
  }

  createAdapter(): DialectAdapter {
    return new PostgresAdapter();
  }

  createIntrospector(db: Kysely<unknown>): DatabaseIntrospector {
    return new PostgresIntrospector(db);
  }

  createQueryCompiler(): QueryCompiler {
    return new PostgresQueryCompiler();
  }
}
