// A migration's hints come from the app as it is now, which may have dropped or replaced them.
// Without its hint, a step would cast values that were to be converted, or leave them behind.
import type { Queryable } from "../../catalog/connection.js";
import type { Field, TypeDefinition } from "../../model/manifest.js";
import { memberKey } from "../../model/members.js";
import { columnName, quoteColumn, quoteTable } from "../../model/sql-names.js";
import type { Inspection } from "../reconciler/inspect.js";
import type { Refusal } from "../reconciler/plan/plan.js";
import { sameShape } from "./diff.js";
import type { Migration } from "./history.js";
import { migrationName } from "./snapshot.js";
import { type FieldPair, find, formerShape, pairTypes } from "./stages.js";

interface LostHint {
  code: "RETYPE" | "RENAME_CONFLICT";
  problem: string;
  /** Where the values are before the step. */
  type: string;
  field?: string;
}

/** Whether the field's `convert`, if it has one, may be meant for one of these migrations. */
function isReshaped(field: Field, later: Migration[], types: TypeDefinition[]): boolean {
  const kept = field.values?.flatMap(({ renamedFrom }) => renamedFrom ?? []) ?? [];
  const losesValues = ({ before, after }: FieldPair): boolean =>
    before?.allowedValues?.some(
      (one) => ![...kept, ...(after.allowedValues ?? [])].includes(one),
    ) ?? false;
  return later.some(({ before, after, script }) =>
    pairTypes(before, after, types)
      .flatMap(({ fields }) => fields)
      .filter(({ declared }) => declared === field)
      .some(
        (pair) =>
          !pair.before || !sameShape(pair.before, pair.after) || (!script && losesValues(pair)),
      ),
  );
}

function findLostHints(
  migration: Migration,
  later: Migration[],
  types: TypeDefinition[],
  { tableRecords }: Inspection,
): LostHint[] {
  const { namespace, renames, script } = migration;
  return pairTypes(migration.before, migration.after, types).flatMap(
    ({ before, after, fields }) => {
      const recorded = (field?: string): string | undefined =>
        renames.find(({ typeName, fieldName }) => typeName === after.name && fieldName === field)
          ?.from;
      const renamed = (from: string, to: string): Pick<LostHint, "code" | "problem"> => ({
        code: "RENAME_CONFLICT",
        problem: `It renames ${from} to ${to}, and the app no longer has that renamedFrom`,
      });
      const formerType = recorded();
      if (formerType !== undefined && formerType !== before?.name) {
        return [{ ...renamed(formerType, after.name), type: formerType }];
      }
      const type = before?.name ?? after.name;
      const record = tableRecords.get(memberKey("type", { namespace, name: type }));
      const stored = record?.releasedFields ?? undefined;
      return fields.flatMap((pair): LostHint[] => {
        const { name, former, declared } = pair;
        // A deploy that stopped later on may have carried the hint out.
        const from = recorded(name);
        if (from !== undefined && from !== former) {
          if (find(stored, name)?.renamedFrom === from) return [];
          return [{ ...renamed(`${type}.${from}`, name), type, field: from }];
        }
        const old = pair.before ?? (script ? undefined : formerShape(migration, after.name, pair));
        if (!old || sameShape(old, pair.after)) return [];
        if (sameShape(find(stored, former) ?? pair.after, pair.after)) return [];
        const current =
          declared && sameShape(declared, pair.after) && !isReshaped(declared, later, types);
        // A name that returns needs no convert.
        if (current && (declared.convert || !pair.before)) return [];
        const problem = `It changes the type of ${after.name}.${name}, and the app no longer has the convert for that change`;
        return [{ code: "RETYPE", problem, type, field: former }];
      });
    },
  );
}

/** Refuses each lost hint of `migration` that stored values depend on. */
export async function lostHintRefusals(
  db: Queryable,
  migration: Migration,
  {
    pending,
    types,
    inspection,
  }: { pending: Migration[]; types: TypeDefinition[]; inspection: Inspection },
): Promise<Refusal[]> {
  const { namespace, number } = migration;
  const later = pending.filter((one) => one.namespace === namespace && one.number > number);
  const here = types.filter((type) => type.namespace === namespace);
  const refusals: Refusal[] = [];
  for (const { code, problem, type, field } of findLostHints(migration, later, here, inspection)) {
    const table = quoteTable({ namespace, name: type });
    const column = field ?? "id";
    const columns = inspection.tables.get(table)?.columns;
    if (!columns?.some(({ name }) => name === columnName(column))) continue;
    const { rowCount } = await db.query(
      `SELECT FROM ${table} WHERE ${quoteColumn(column)} IS NOT NULL LIMIT 1`,
    );
    if (!rowCount) continue;
    const message = `${problem}, which the stored values need. Deploy the commit that added migration ${migrationName(number)} first, then this one.`;
    refusals.push({ code, message });
  }
  return refusals;
}
