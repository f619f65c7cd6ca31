import type { Queryable } from "../../catalog/connection.js";
import { readReleased } from "../../catalog/revisions.js";
import { FOREIGN_KEY_VIOLATION } from "../../catalog/sql-state.js";
import { readCatalogVersion } from "../../catalog/version.js";
import { didYouMean, errorCode, messageOf, SelvageError } from "../../model/errors.js";
import type { Field, TypeDefinition } from "../../model/manifest.js";
import { quoteColumn, quoteTable } from "../../model/sql-names.js";
import { withDeployLock } from "../reconciler/apply/deploy-lock.js";
import { type Deploy, inPatientTransaction } from "../reconciler/apply/run-steps.js";
import { readStillServed } from "./interim.js";
import { find } from "./stages.js";

/** Nothing chosen means every type. */
export interface Choice {
  names: string[];
  namespace?: string;
}

/** With what a deploy that stopped between migrations has removed but still serves. */
async function releasedTypes(db: Queryable): Promise<(TypeDefinition & { app: string })[]> {
  if ((await readCatalogVersion(db)) === 0) return [];
  const released = await readReleased(db);
  const types = await readStillServed(db, released);
  for (const [key, { app, entry }] of released) {
    if (entry.kind !== "type") continue;
    const { fields } = entry.definition;
    const leaving = types.get(key)?.fields.filter(({ name }) => !find(fields, name)) ?? [];
    types.set(key, { ...entry.definition, fields: [...fields, ...leaving], app });
  }
  return [...types.values()];
}

function unknown(what: string, name: string, known: string[]): SelvageError {
  return new SelvageError(
    "NOT_DEPLOYED",
    `The app has deployed no ${what} "${name}".${didYouMean(name, known)}`,
  );
}

/** Among the app's own released types. */
export async function chooseTypes(
  db: Queryable,
  app: string,
  { names, namespace }: Choice,
): Promise<TypeDefinition[]> {
  const own = (await releasedTypes(db)).filter((type) => type.app === app);
  if (own.length === 0)
    throw new SelvageError("NOT_DEPLOYED", `The app "${app}" has deployed no types.`);
  const within = own.filter((type) => (namespace ?? type.namespace) === type.namespace);
  if (namespace !== undefined && within.length === 0) {
    throw unknown(
      "namespace",
      namespace,
      own.map((type) => type.namespace),
    );
  }
  if (names.length === 0) return within;
  return [...new Set(names)].map((name) => {
    const [type, other] = within.filter((one) => one.name === name);
    if (!type)
      throw unknown(
        "type",
        name,
        within.map((one) => one.name),
      );
    if (!other) return type;
    throw new SelvageError(
      "AMBIGUOUS_TYPE",
      `Both "${type.namespace}" and "${other.namespace}" have a type ${name}: choose with --namespace.`,
    );
  });
}

/** Each foreign key as the fields that lead to it. PostgreSQL knows none in a list or an object. */
function keysIn(fields: Field[], path: Field[] = []): Field[][] {
  return fields.flatMap((field) => [
    ...(field.foreignKey ? [[...path, field]] : []),
    ...keysIn(field.fields ?? [], [...path, field]),
  ]);
}

async function findReferrers(db: Queryable, tables: string[]): Promise<string[]> {
  const referrers: string[] = [];
  for (const type of await releasedTypes(db)) {
    if (tables.includes(quoteTable(type))) continue;
    for (const path of keysIn(type.fields)) {
      const target = path.at(-1)?.foreignKey?.type ?? "";
      if (!tables.includes(quoteTable({ namespace: type.namespace, name: target }))) continue;
      const [column = "", ...members] = path.map(({ name }) => name);
      await db.query(`LOCK ${quoteTable(type)} IN SHARE MODE`);
      const { rowCount } = await db.query(
        `SELECT FROM ${quoteTable(type)} WHERE jsonb_path_exists(to_jsonb(${quoteColumn(column)}), $1::jsonpath) LIMIT 1`,
        [`$${members.map((name) => `."${name}"`).join("")}[*] ? (@ != null)`],
      );
      if (rowCount)
        referrers.push(`${[type.name, column, ...members].join(".")} points at ${target}`);
    }
  }
  return referrers;
}

/** PostgreSQL truncates no table that another's foreign key names, even if no row uses it. */
async function outsideKeys(
  db: Queryable,
  tables: string[],
): Promise<{ name: string; cascades: boolean }[]> {
  const { rows } = await db.query<{ name: string; cascades: boolean }>(
    `SELECT conrelid::regclass::text AS name, confdeltype NOT IN ('a', 'r') AS cascades
     FROM pg_constraint WHERE confrelid = ANY($1::regclass[]) AND conrelid <> ALL($1::regclass[])`,
    [tables],
  );
  return rows;
}

/** Deletes every row of `types`, in one transaction, and never a row of anything else. */
export async function truncateTypes(deploy: Deploy, types: TypeDefinition[]): Promise<void> {
  const { db } = deploy;
  const tables = types.map(quoteTable);
  const refusal = (causes: string[]): SelvageError =>
    new SelvageError(
      "STILL_REFERENCED",
      `Nothing was deleted, since other rows depend on these: ${causes.join("; ")}. Name those types too, or clear the references first.`,
    );
  const empty = async (): Promise<void> => {
    await db.query(`LOCK ${tables.join(", ")} IN ACCESS EXCLUSIVE MODE`);
    const keys = await outsideKeys(db, tables);
    const causes = [
      ...(await findReferrers(db, tables)),
      ...keys
        .filter((key) => key.cascades)
        .map(({ name }) => `a deletion would cascade to ${name}`),
    ];
    if (causes.length > 0) throw refusal(causes);
    // One statement, so that the types' keys to each other are checked only at its end.
    const deletions = tables.map((table, at) => `d${at} AS (DELETE FROM ${table})`);
    await db
      .query(
        keys.length === 0 ? `TRUNCATE ${tables.join(", ")}` : `WITH ${deletions.join(", ")} SELECT`,
      )
      .catch((error: unknown) => {
        throw errorCode(error) === FOREIGN_KEY_VIOLATION ? refusal([messageOf(error)]) : error;
      });
  };
  await withDeployLock(db, deploy.onProgress, () => inPatientTransaction(deploy, empty));
}
