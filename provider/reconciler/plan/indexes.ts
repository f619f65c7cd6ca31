import { sameJson } from "../../../model/hash.js";
import type { TypeDefinition } from "../../../model/manifest.js";
import {
  columnName,
  creationOrderIndexName,
  indexName,
  passingName,
  primaryKeyName,
  qualify,
  quoteColumn,
  quoteName,
  SYSTEM_COLUMNS,
} from "../../../model/sql-names.js";
import type { DataCheck, Fault } from "./plan.js";
import type { TablePlanner } from "./table-planner.js";

interface WantedIndex {
  name: string;
  fields: string[];
  unique: boolean;
}

export function indexesOf(type: TypeDefinition): WantedIndex[] {
  const declared = [
    ...type.fields
      // A B-tree finds nothing inside an array or an object, and would limit their size.
      .filter((field) => field.index && !field.array && field.type !== "nested")
      .map((field) => ({ fields: [field.name], unique: field.unique })),
    ...(type.indexes ?? []),
  ].map(({ fields, unique = false }) => ({
    name: indexName(type.name, fields, unique),
    fields,
    unique,
  }));
  const order = { fields: [SYSTEM_COLUMNS.created, "id"], unique: false };
  const all = [{ name: creationOrderIndexName(type.name), ...order }, ...declared];
  return [...new Map(all.map((index) => [index.name, index])).values()];
}

function createSql(planner: TablePlanner, index: WantedIndex, concurrently: boolean): string {
  const kind = `${index.unique ? "UNIQUE " : ""}INDEX${concurrently ? " CONCURRENTLY" : ""}`;
  const columns = index.fields.map(quoteColumn).join(", ");
  return `CREATE ${kind} ${quoteName(index.name)} ON ${planner.table} (${columns})`;
}

function dropSql(planner: TablePlanner, name: string): string {
  return `DROP INDEX CONCURRENTLY IF EXISTS ${qualify(planner.type.namespace, name)}`;
}

export function duplicatesFault(fields: string[]): Fault {
  return {
    code: "DUPLICATE_ROWS",
    problem: `would break the unique index on ${fields.map((field) => `"${field}"`).join(", ")}`,
    fix: "Make their values differ first.",
  };
}

function duplicatesCheck(planner: TablePlanner, { fields }: WantedIndex): DataCheck {
  const columns = fields.map(quoteColumn).join(", ");
  return {
    ...duplicatesFault(fields.map((field) => planner.finalName(field))),
    sql: `SELECT id FROM (SELECT id, count(*) OVER (PARTITION BY ${columns}) AS _copies FROM ${planner.table} WHERE ROW(${columns}) IS NOT NULL) t WHERE _copies > 1`,
    // From then on, the index itself sees to it.
    only: "before",
  };
}

function buildOnline(planner: TablePlanner, index: WantedIndex): void {
  const live = planner.live?.indexes.find(({ name }) => name === index.name);
  const same =
    live?.plain &&
    live.unique === index.unique &&
    sameJson(live.columns, index.fields.map(columnName));
  if (same && live.valid) return;
  const fault = !live ? "missing" : same ? "invalid" : "not as declared";
  const reason = `index ${index.name} is ${fault}`;
  const drop = dropSql(planner, index.name);
  const filled = index.fields.some((field) => planner.isFilled(field));
  const phase = filled ? "prepare" : "expand";
  if (live) planner.onlineStep(phase, drop, reason);
  const explain = index.unique ? duplicatesCheck(planner, index) : undefined;
  // A column that is yet to be added will hold only nulls, and nulls do not collide.
  if (explain && !filled && index.fields.every((field) => planner.column(field)))
    planner.work.checks.push(explain);
  planner.onlineStep(phase, createSql(planner, index, true), reason, { cleanUp: drop, explain });
  planner.work.hazards.push({
    code: "INDEX_BUILD",
    message: `Building ${index.name} reads every row. Reads and writes go on meanwhile.`,
  });
}

/** Returns the name of the index that it needs, if the key has to be restored. */
function restorePrimaryKey(planner: TablePlanner): string | undefined {
  if (planner.live?.constraints.some(({ kind }) => kind === "p")) return undefined;
  const name = primaryKeyName(planner.type.name);
  buildOnline(planner, { name, fields: ["id"], unique: true });
  const action = `ADD CONSTRAINT ${quoteName(name)} PRIMARY KEY USING INDEX ${quoteName(name)}`;
  planner.alter("release", action, `primary key ${name} is missing`);
  return name;
}

export function planIndexes(planner: TablePlanner): void {
  const wanted = indexesOf(planner.type);
  if (!planner.live) {
    for (const index of wanted) {
      planner.step("expand", createSql(planner, index, false), "none", "the table is missing");
    }
    return;
  }
  const needed = new Set([restorePrimaryKey(planner), ...wanted.map(({ name }) => name)]);
  for (const index of wanted) buildOnline(planner, index);
  for (const { name } of planner.live.indexes.filter((index) => !needed.has(index.name))) {
    const reason = `index ${name} is no longer declared`;
    // A renamed index may need its name before it can be dropped.
    const finalName = planner.renames ? passingName(`${name} dropped`) : name;
    if (finalName !== name) {
      const sql = `ALTER INDEX ${qualify(planner.type.namespace, name)} RENAME TO ${quoteName(finalName)}`;
      planner.step("release", sql, "none", reason, { turn: "vacate" });
    }
    planner.onlineStep("finish", dropSql(planner, finalName), reason);
  }
}
