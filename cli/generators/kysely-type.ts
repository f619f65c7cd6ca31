import type { Manifest } from "../../model/manifest.js";
import { ID_FIELD } from "../../model/relations.js";
import { docComment, indent, kyselyTable, propertyName } from "../../model/typescript-types.js";

const GET_DB = `export type DB<Name extends keyof Namespace = keyof Namespace> = Kysely<Namespace[Name]>;

interface Client {
  connect(): Promise<unknown>;
  end(): Promise<unknown>;
  queryObject(
    sql: string,
    parameters: readonly unknown[],
  ): Promise<{ rows?: unknown[]; command?: string; rowCount?: number }>;
}

declare const tailordb: { Client: new (options: { namespace: string }) => Client };

function driverOver(client: Client): Driver {
  const connection: DatabaseConnection = {
    async executeQuery<Row>({ sql, parameters }: CompiledQuery) {
      const { rows = [], command = "", rowCount = 0 } = await client.queryObject(sql, parameters);
      const wrote = ["INSERT", "UPDATE", "DELETE"].includes(command);
      return { rows: rows as Row[], ...(wrote && { numAffectedRows: BigInt(rowCount) }) };
    },
    streamQuery() {
      throw new Error("Queries cannot be streamed: read in pages instead.");
    },
  };
  const run = async (sql: string): Promise<void> => void (await client.queryObject(sql, []));
  const onSavepoint = (command: string) => (_connection: DatabaseConnection, name: string) =>
    run(command + ' "' + name.replace(/"/g, '""') + '"');
  return {
    init: async () => void (await client.connect()),
    acquireConnection: () => Promise.resolve(connection),
    beginTransaction: (_connection, { isolationLevel, accessMode }) => {
      const isolation = isolationLevel && "isolation level " + isolationLevel;
      return run(["begin", isolation, accessMode].filter(Boolean).join(" "));
    },
    commitTransaction: () => run("commit"),
    rollbackTransaction: () => run("rollback"),
    savepoint: onSavepoint("savepoint"),
    rollbackToSavepoint: onSavepoint("rollback to"),
    releaseSavepoint: onSavepoint("release"),
    releaseConnection: () => Promise.resolve(),
    destroy: async () => void (await client.end()),
  };
}

/** Needs the global \`tailordb\`, which it reads when it is called. */
export function getDB<Name extends keyof Namespace & string>(
  namespace: Name,
  config?: Omit<KyselyConfig, "dialect">,
): DB<Name> {
  if (typeof tailordb === "undefined") {
    throw new Error("getDB works only in a deployed function, or with a mock of tailordb.");
  }
  const client = new tailordb.Client({ namespace });
  return new Kysely<Namespace[Name]>({
    ...config,
    dialect: {
      createAdapter: () => new PostgresAdapter(),
      createDriver: () => driverOver(client),
      createIntrospector: (db) => new PostgresIntrospector(db),
      createQueryCompiler: () => new PostgresQueryCompiler(),
    },
  });
}`;

export function kyselyTypes({ types }: Manifest): string[] {
  const namespaces = [...new Set(types.map((type) => type.namespace))].flatMap((namespace) => {
    const tables = types
      .filter((type) => type.namespace === namespace)
      .flatMap(({ name, description, fields }) => [
        ...docComment(description),
        ...kyselyTable(name, [ID_FIELD, ...fields]),
      ]);
    return [`${propertyName(namespace)}: {`, ...indent(tables), "};"];
  });
  return [
    'import { Kysely, PostgresAdapter, PostgresIntrospector, PostgresQueryCompiler } from "kysely";',
    `import type { ${types.length > 0 ? "ColumnType, " : ""}CompiledQuery, DatabaseConnection, Driver, KyselyConfig } from "kysely";`,
    "",
    "export interface Namespace {",
    ...indent(namespaces),
    "}",
    "",
    GET_DB,
  ];
}
