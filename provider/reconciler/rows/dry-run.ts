// Works out every row's new values without storing them, to say beforehand which would fail.
import type { Queryable } from "../../../catalog/connection.js";
import { SelvageError } from "../../../model/errors.js";
import type { Field } from "../../../model/manifest.js";
import { columnName, quoteColumn } from "../../../model/sql-names.js";
import { stringifyExactJson } from "../../../model/values/exact-json.js";
import { toDecimal } from "../../../model/values/scalars.js";
import { isObject, itemsOf, own, type Value, type Values } from "../../../model/values/value.js";
import { duplicatesFault } from "../plan/indexes.js";
import type { Reference, RowSource, RowWork } from "../plan/plan.js";
import { Findings } from "./findings.js";
import { RowError, type RunScript } from "./new-value.js";
import { BATCH_SIZE, readRowsAfter, type Row } from "./row-reader.js";
import type { RowScripts } from "./row-scripts.js";

/** The row as the new revision would have it; nothing, and a finding, if it cannot have it. */
async function newRecord(
  work: RowSource & Pick<RowWork, "fields">,
  row: Row,
  scripts: RowScripts,
  findings: Findings,
): Promise<Row | undefined> {
  try {
    const kept = work.fields.map(({ field, source }) => [
      field.name,
      (source === undefined ? null : own(row, source)) ?? null,
    ]);
    return {
      ...(Object.fromEntries(kept) as Values),
      ...(await scripts.fill(work, row, findings)),
      id: row.id,
    };
  } catch (error) {
    if (!(error instanceof RowError)) throw error;
    findings.add(error.fault, [row.id], { detail: error.detail });
    return undefined;
  }
}

/** The first objection among the validators of `fields`, with the place that it is about. */
async function objection(
  fields: Field[],
  object: Values,
  prefix: string,
  run: RunScript,
): Promise<[string, string] | undefined> {
  for (const field of fields) {
    const value = own(object, field.name) ?? null;
    for (const { script, action, message = "Validation failed" } of field.validate ?? []) {
      const fired = await run(script, value, field).catch((error: unknown) => {
        if (error instanceof SelvageError) return error;
        throw error;
      });
      if (fired instanceof SelvageError) return [prefix + field.name, fired.message];
      if (fired && action === "deny") return [prefix + field.name, message];
      if (fired) break;
    }
    for (const item of itemsOf(value)) {
      const found =
        isObject(item) &&
        (await objection(field.fields ?? [], item, `${prefix}${field.name}.`, run));
      if (found) return found;
    }
  }
  return undefined;
}

async function validate(
  work: RowWork,
  record: Row,
  scripts: RowScripts,
  findings: Findings,
): Promise<void> {
  const run = scripts.on(
    record,
    work.fields.map(({ field }) => field),
  );
  const [place, detail] = (await objection(work.validators, record, "", run)) ?? [];
  if (place === undefined) return;
  const fix =
    "They stay as they are, and cannot be updated until they pass. Validators ran here as an anonymous user.";
  findings.add(
    { code: "VALIDATOR_REJECTS_ROWS", problem: `would fail a validator of "${place}"`, fix },
    [record.id],
    { detail },
  );
}

/** Remembers the first row with each value of a unique key; `""` once that row is counted. */
function duplicateFinder(fields: string[], findings: Findings): (record: Row) => void {
  const firsts = new Map<string, string>();
  return (record) => {
    const values = fields.map((name) => own(record, name) ?? null);
    if (values.includes(null)) return;
    const key = stringifyExactJson(values);
    const first = firsts.get(key);
    firsts.set(key, first === undefined ? record.id : "");
    if (first !== undefined)
      findings.add(duplicatesFault(fields), [first, record.id].filter(Boolean));
  };
}

type Read = <Result>(work: (db: Queryable) => Promise<Result>) => Promise<Result>;

/** Numbers are equal whatever their scale. */
function keyText(value: Value, field: Field | undefined): string {
  const number = field?.type === "decimal" ? toDecimal(value) : undefined;
  return number?.toFixed() ?? stringifyExactJson(value);
}

/** The keys that a filled target will have; nothing if `deadline` came first. */
async function futureKeys(
  read: Read,
  { target }: Reference,
  scripts: RowScripts,
  deadline: number,
): Promise<Set<string> | undefined> {
  const keys = new Set<string>();
  for (let last: string | undefined; ;) {
    const rows = await read((db) => readRowsAfter(db, target, last));
    for (const row of rows) {
      if (Date.now() > deadline) return undefined;
      // The target's own plan reports the rows that cannot be converted.
      const record = await newRecord({ ...target, fields: [] }, row, scripts, new Findings());
      for (const { after } of target.fills)
        keys.add(keyText((record && own(record, after.name)) ?? null, after));
    }
    if (rows.length < BATCH_SIZE) return keys;
    last = rows.at(-1)?.id;
  }
}

/** The ids of the records whose key has no target. */
async function orphansAmong(
  read: Read,
  { field, target, key }: Reference,
  future: Set<string> | undefined,
  records: Row[],
): Promise<string[]> {
  const keys = records
    .map((record) => ({ id: record.id, key: own(record, field) ?? null }))
    .filter((given) => given.key !== null);
  if (future) {
    const lacking = keys.filter((given) => !future.has(keyText(given.key, target.fills[0]?.after)));
    return lacking.map(({ id }) => id);
  }
  const column = quoteColumn(key);
  const { rows } = await read((db) =>
    db.query<{ id: string }>(
      `SELECT given.value->>'id' AS id FROM jsonb_array_elements($1) given
       WHERE NOT EXISTS (SELECT FROM ${target.table} r WHERE r.${column} =
         (jsonb_populate_record(NULL::${target.table}, jsonb_build_object($2::text, given.value->'key'))).${column})`,
      [stringifyExactJson(keys), columnName(key)],
    ),
  );
  return rows.map(({ id }) => id);
}

/** Returns false if `deadline` came before the last row. `read` runs its work read-only. */
export async function dryRun(
  read: Read,
  work: RowWork,
  scripts: RowScripts,
  findings: Findings,
  deadline: number,
): Promise<boolean> {
  const finders = work.uniqueKeys.map((fields) => duplicateFinder(fields, findings));
  const futures = new Map<Reference, Set<string>>();
  for (const reference of work.references.filter(({ target }) => target.fills.length > 0)) {
    const keys = await futureKeys(read, reference, scripts, deadline);
    if (!keys) return false;
    futures.set(reference, keys);
  }
  for (let last: string | undefined; ;) {
    const rows = await read((db) => readRowsAfter(db, work, last));
    // One row first: a script that never ends would otherwise cost its limit for a whole batch.
    const records: Row[] = [];
    for (let at = 0, size = 1; at < rows.length; at += size, size *= 4) {
      if (Date.now() > deadline) return false;
      const made = await Promise.all(
        rows.slice(at, at + size).map((row) => newRecord(work, row, scripts, findings)),
      );
      const whole = made.filter((record) => record !== undefined);
      if (work.validators.length > 0)
        await Promise.all(whole.map((record) => validate(work, record, scripts, findings)));
      records.push(...whole);
    }
    for (const finder of finders) records.forEach(finder);
    for (const one of work.references)
      findings.add(one.fault, await orphansAmong(read, one, futures.get(one), records));
    if (rows.length < BATCH_SIZE) return true;
    last = rows.at(-1)?.id;
  }
}
