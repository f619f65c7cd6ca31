import type { Queryable } from "../../catalog/connection.js";
import { readDefinitions } from "../../catalog/definitions.js";
import type { StoredField, TableRecord } from "../../catalog/tables.js";
import { didYouMean, SelvageError } from "../../model/errors.js";
import type { Field, TypeDefinition } from "../../model/manifest.js";
import { columnName, quoteTable } from "../../model/sql-names.js";
import { readStillServed } from "../migrations/interim.js";
import { inspect, type Inspection } from "../reconciler/inspect.js";

/** Stored data that no app serves. */
export interface Retained {
  /** As in `shop/Order.address.zip`. */
  name: string;
  kind: "type" | "field" | "member" | "never released" | "prior column";
  record: TableRecord;
  /** From the field down; empty for a whole table. */
  path: string[];
  /** The column that holds it; none for a whole table. */
  column?: string;
  /** The stack that still declares it, and may yet release it. */
  stagedBy?: string;
}

interface Staged {
  owner: string;
  type: TypeDefinition;
}

/** A claim is live while a Pulumi resource stands for it. A direct apply holds the deploy lock. */
async function readLiveClaims(db: Queryable, inspection: Inspection): Promise<Staged[]> {
  const staged: Staged[] = [];
  for (const [key, { owner, token, staged: hash }] of inspection.claims) {
    if (token === null || inspection.released.get(key)?.hash === hash) continue;
    const [entry] = await readDefinitions(db, [hash]);
    if (entry?.kind === "type") staged.push({ owner, type: entry.definition });
  }
  return staged;
}

function wants(
  { name, renamedFrom, fields = [] }: Pick<Field, "name" | "renamedFrom" | "fields">,
  [head, ...rest]: string[],
): boolean {
  if (name !== head && renamedFrom !== head) return false;
  return rest.length === 0 || fields.some((field) => wants(field, rest));
}

function declares(fields: Field[] | undefined, [head, ...rest]: string[]): boolean {
  const field = fields?.find(({ name }) => name === head);
  return field !== undefined && (rest.length === 0 || declares(field.fields, rest));
}

function undeclared(stored: StoredField[], declared: Field[]): string[][] {
  return stored.flatMap(({ name, fields = [] }) => {
    const field = declared.find((one) => one.name === name);
    if (!field) return [[name]];
    return undeclared(fields, field.fields ?? []).map((path) => [name, ...path]);
  });
}

function partsOf(
  record: TableRecord,
  served: TypeDefinition | undefined,
): Pick<Retained, "kind" | "path" | "column">[] {
  if (!served) return [{ kind: record.releasedFields ? "type" : "never released", path: [] }];
  const part = (kind: Retained["kind"], path: string[]): ReturnType<typeof partsOf>[0] => ({
    kind,
    path,
    column: columnName(path[0] ?? ""),
  });
  return [
    ...undeclared(record.releasedFields ?? [], served.fields).map((path) =>
      part(path.length > 1 ? "member" : "field", path),
    ),
    ...record.stagedFields
      .filter((name) => !served.fields.some((field) => field.name === name))
      .map((name) => part("never released", [name])),
    ...record.priorColumns.map(({ column }) => part("prior column", [column])),
  ];
}

export async function listRetained(db: Queryable, known?: Inspection): Promise<Retained[]> {
  const inspection = known ?? (await inspect(db));
  const claims = await readLiveClaims(db, inspection);
  const stillServed = await readStillServed(db, inspection.released);
  return [...inspection.tableRecords].flatMap(([key, record]) => {
    const entry = inspection.released.get(key)?.entry;
    const served = entry?.kind === "type" ? entry.definition : stillServed.get(key);
    // An unreadable or altered definition must not make served data look retained.
    if (inspection.damage.get(key)?.definition) return [];
    if (served && !inspection.tables.has(quoteTable(record))) return [];
    const parts = partsOf(record, served).filter(
      ({ path }) => !declares(stillServed.get(key)?.fields, path),
    );
    return parts.map((part) => ({
      ...part,
      name: [`${record.namespace}/${record.name}`, ...part.path].join("."),
      record,
      stagedBy: claims.find(
        ({ type }) =>
          type.namespace === record.namespace && wants(type, [record.name, ...part.path]),
      )?.owner,
    }));
  });
}

/** Finds `TYPE[.FIELD]`, which needs its namespace only where two have that name. */
export function findRetained(all: Retained[], name: string): Retained {
  const short = (item: Retained): string => item.name.slice(item.record.namespace.length + 1);
  const found = all.filter((item) => item.name === name || short(item) === name);
  if (found.length > 1) {
    const names = found.map((item) => item.name).join(" or ");
    throw new SelvageError("NAME_AMBIGUOUS", `"${name}" is in several namespaces: write ${names}.`);
  }
  if (found[0]) return found[0];
  throw new SelvageError(
    "NOT_RETAINED",
    `"${name}" is not retained: it is still served, or is not among what "selvage retained" lists.${didYouMean(name, all.map(short))}`,
  );
}
