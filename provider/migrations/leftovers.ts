// Rows that a script has left unfit for the tightened schema. They are looked for before it
// commits, since a committed script is never run again.
import type { Queryable } from "../../catalog/connection.js";
import { sameJson } from "../../model/hash.js";
import type { TypeDefinition } from "../../model/manifest.js";
import { quoteColumn, quoteTable } from "../../model/sql-names.js";
import { indexEssence } from "./diff.js";
import { find } from "./stages.js";

const SAMPLES = 3;

interface Check {
  code: string;
  problem: string;
  /** A condition on the row `t`. */
  test: string;
  values?: unknown[];
}

function checksOf(tight: TypeDefinition, relaxed: TypeDefinition): Check[] {
  const duplicates = (fields: string[]): Check => {
    const columns = fields.map(quoteColumn).join(", ");
    return {
      code: "DUPLICATE_ROWS",
      problem: `the same ${fields.join(" and ")} as another`,
      test: `(${columns}) IN (SELECT ${columns} FROM ${quoteTable(tight)} GROUP BY ${columns} HAVING count(*) > 1)`,
    };
  };
  const checks = (tight.indexes ?? [])
    .filter(
      (index) =>
        !relaxed.indexes?.some((other) => sameJson(indexEssence(other), indexEssence(index))),
    )
    .map(({ fields }) => duplicates(fields));
  for (const { name, required, unique, array, values, foreignKey, backfill } of tight.fields) {
    const was = find(relaxed.fields, name);
    const column = `t.${quoteColumn(name)}`;
    if (required && !was?.required && !backfill) {
      checks.push({ code: "NULL_ROWS", problem: `no ${name}`, test: `${column} IS NULL` });
    }
    if (unique && !was?.unique) checks.push(duplicates([name]));
    const allowed = values?.flatMap(({ value, renamedFrom }) => [value, renamedFrom]);
    const removed = was?.values
      ?.map(({ value }) => value)
      .filter((value) => !allowed?.includes(value));
    if (removed?.length) {
      checks.push({
        code: "ENUM_VALUE_IN_USE",
        problem: `a value of ${name} that is removed (${removed.join(", ")})`,
        test: array ? `${column} && $1::text[]` : `${column} = ANY($1::text[])`,
        values: [removed],
      });
    }
    if (foreignKey && !was?.foreignKey && !array) {
      const target = quoteTable({ namespace: tight.namespace, name: foreignKey.type });
      checks.push({
        code: "ORPHAN_ROWS",
        problem: `a value of ${name} that points at no ${foreignKey.type}`,
        test: `${column} IS NOT NULL AND NOT EXISTS (SELECT FROM ${target} other WHERE other.${quoteColumn(foreignKey.field ?? "id")} = ${column})`,
      });
    }
  }
  return checks;
}

/** One sentence for each rule of `tight` that some rows still break. */
export async function findLeftovers(
  db: Queryable,
  tight: TypeDefinition[],
  relaxed: TypeDefinition[],
): Promise<string[]> {
  const found: string[] = [];
  for (const type of tight) {
    for (const { code, problem, test, values } of checksOf(
      type,
      find(relaxed, type.name) ?? type,
    )) {
      const { rows } = await db.query<{ id: string; total: string }>(
        `SELECT id, count(*) OVER () AS total FROM ${quoteTable(type)} t WHERE ${test} ORDER BY id LIMIT ${SAMPLES}`,
        values,
      );
      if (!rows[0]) continue;
      const count =
        rows[0].total === "1"
          ? `1 row of ${type.name} has`
          : `${rows[0].total} rows of ${type.name} have`;
      found.push(`[${code}] ${count} ${problem}, such as ${rows.map(({ id }) => id).join(", ")}.`);
    }
  }
  return found;
}
