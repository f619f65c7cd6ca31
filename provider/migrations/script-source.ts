// What runs in the sandbox: Kysely, a connection that hands its SQL to the host, and the script.
import path from "node:path";
import { fileURLToPath } from "node:url";

/** It leaves Kysely in a global, from which the script's own imports of it are served. */
const HARNESS = `
import * as kysely from "kysely";
globalThis.$kysely = kysely;

globalThis.$migrate = (load) => {
  const client = new tailordb.Client({ namespace: "" });
  // A migration has this one connection, to its own namespace.
  delete globalThis.tailordb;
  const connection = {
    async executeQuery({ sql, parameters }) {
      const { command, rowCount, rows } = await client.queryObject(sql, parameters);
      return { rows, numAffectedRows: command === "SELECT" ? undefined : BigInt(rowCount) };
    },
    streamQuery() { throw new Error("A script cannot stream rows: read them in pages."); },
  };
  // The host begins and ends the transaction.
  const idle = async () => {};
  const driver = {
    init: idle, destroy: idle, releaseConnection: idle, acquireConnection: async () => connection,
    beginTransaction: idle, commitTransaction: idle, rollbackTransaction: idle,
  };
  const db = new kysely.Kysely({
    dialect: {
      createDriver: () => driver,
      createAdapter: () => new kysely.PostgresAdapter(),
      createQueryCompiler: () => new kysely.PostgresQueryCompiler(),
      createIntrospector: (db) => new kysely.PostgresIntrospector(db),
    },
  });
  const { main } = load();
  if (typeof main !== "function") throw new Error("migrate.ts must export a function named main.");
  return db.transaction().execute(async (trx) => { await main(trx); });
};
`;

let harness: Promise<string> | undefined;

async function bundleHarness(): Promise<string> {
  const { build } = await import("esbuild");
  const { outputFiles } = await build({
    stdin: { contents: HARNESS, resolveDir: path.dirname(fileURLToPath(import.meta.url)) },
    ...{ bundle: true, write: false, format: "iife", target: "es2022", minifyWhitespace: true },
  });
  return outputFiles[0]?.text ?? "";
}

/** `script` is a CommonJS module that requires nothing but `kysely`. */
export async function scriptSource(script: string): Promise<string> {
  const load = `() => { const module = { exports: {} }; (function (module, exports, require) {${script}\n})(module, module.exports, () => $kysely); return module.exports; }`;
  return `${await (harness ??= bundleHarness())};\n() => $migrate(${load})`;
}
