// Types for the tables of one schema. It only reads.
import { inTransaction, type Queryable } from "../../catalog/connection.js";
import { backwardName, upperFirst } from "../../model/api-names.js";
import { didYouMean, LoadError, SelvageError } from "../../model/errors.js";
import { finishManifest } from "../../model/finish.js";
import type { TypeDefinition } from "../../model/manifest.js";
import { fieldOf } from "../../model/relations.js";
import { readExistingTables } from "../reconciler/adoption/existing-tables.js";
import { inspect, SPELLING } from "../reconciler/inspect.js";
import { readDetails } from "./details.js";
import { type PulledType, typeOfTable } from "./table-type.js";

export interface Pulled {
  /** Each comes after those that it refers to. */
  types: PulledType[];
  misfits: { table: string; reasons: string[] }[];
}

function loadFaults(types: PulledType[]): string[] {
  const parts = { permissions: [], stateFlows: [], executors: [], resolvers: [], bundles: {} };
  try {
    finishManifest({ app: { name: "app" }, types: types.map(({ type }) => type), ...parts });
    return [];
  } catch (error) {
    if (!(error instanceof LoadError)) throw error;
    return error.diagnostics.filter((one) => one.severity === "error").map((one) => one.message);
  }
}

/** Sets aside those whose names the API cannot take, alone or beside the others. */
function loadable(candidates: PulledType[], misfits: Pulled["misfits"]): PulledType[] {
  if (loadFaults(candidates).length === 0) return candidates;
  const kept: PulledType[] = [];
  for (const candidate of candidates) {
    const reasons = loadFaults([...kept, candidate]).map((text) => text.replace(/\.$/, ""));
    if (reasons.length === 0) kept.push(candidate);
    else misfits.push({ table: candidate.table, reasons });
  }
  return kept;
}

class Linker {
  readonly ordered: PulledType[] = [];
  private readonly entered = new Set<PulledType>();
  private readonly names = new Map<TypeDefinition, Set<string>>();

  constructor(private readonly byTable: Map<string, PulledType>) {
    for (const pulled of byTable.values()) this.visit(pulled);
  }

  /** The first of the names that nothing on the type has. */
  private claim(type: TypeDefinition, ...wanted: string[]): string | undefined {
    const taken = this.names.get(type) ?? new Set(type.fields.map(({ name }) => name));
    const name = wanted.find((one) => !/^(|id|and|or|not)$/.test(one) && !taken.has(one));
    if (name !== undefined) this.names.set(type, taken.add(name));
    return name;
  }

  private visit(source: PulledType): void {
    if (this.entered.has(source)) return;
    this.entered.add(source);
    const { type, notes } = source;
    for (const { column, table, key, acts } of source.details.foreignKeys) {
      if (acts)
        notes.push(`deleting from "${table}" changes its rows, past permissions and events`);
      const target = this.byTable.get(table);
      const field = type.fields.find(({ name }) => name === column);
      const keyField = target && fieldOf(target.type, key);
      if (!field || field.foreignKey || keyField?.type !== field.type || !target) continue;
      this.visit(target);
      if (target !== source && !this.ordered.includes(target)) {
        notes.push(`"${column}" is declared as a plain field, since its key closes a cycle`);
        continue;
      }
      const targetField = key === "id" ? undefined : key;
      field.foreignKey = { type: target.type.name, field: targetField };
      const name = this.claim(type, column.replace(/(_id|Id|ID)$/, ""), `${column}Record`);
      const many = !field.unique;
      const plain = backwardName(type.name, many);
      const back = this.claim(target.type, plain, `${plain}By${upperFirst(name ?? column)}`);
      if (name === undefined || back === undefined) continue;
      const toward = { targetType: target.type.name, targetField };
      type.relations ??= [];
      type.relations.push({ name, sourceField: column, ...toward, backward: { name: back, many } });
    }
    this.ordered.push(source);
  }
}

/** `only` names the tables to look at. Those that Selvage manages already are passed over. */
export async function pullTypes(db: Queryable, schema: string, only?: string[]): Promise<Pulled> {
  const inspection = await inspect(db);
  if (!inspection.schemas.has(schema)) {
    const advice = didYouMean(schema, [...inspection.schemas]);
    throw new SelvageError("SCHEMA_UNKNOWN", `The database has no schema "${schema}".${advice}`);
  }
  const ours = [...inspection.tables.values()];
  const [tables, details] = await inTransaction(
    db,
    async () => {
      await db.query(SPELLING);
      const found = await readExistingTables(db, { ours, schema });
      return [[...found.values()], await readDetails(db, schema)] as const;
    },
    "ISOLATION LEVEL REPEATABLE READ READ ONLY",
  );
  const names = tables.map(({ name }) => name);
  const unknown = only?.find((name) => !names.includes(name));
  if (unknown !== undefined) {
    const message = `"${schema}" has no table "${unknown}" that is not Selvage's already.`;
    throw new SelvageError("TABLE_UNKNOWN", message + didYouMean(unknown, names));
  }
  const misfits: Pulled["misfits"] = [];
  const candidates: PulledType[] = [];
  for (const table of tables.filter(({ name }) => only?.includes(name) ?? true)) {
    const pulled = typeOfTable(table, details.get(table.name));
    if (Array.isArray(pulled)) misfits.push({ table: table.name, reasons: pulled });
    else candidates.push(pulled);
  }
  const kept = loadable(candidates, misfits);
  return { types: new Linker(new Map(kept.map((one) => [one.table, one]))).ordered, misfits };
}
