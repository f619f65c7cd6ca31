import { errorCode } from "../../catalog/connection.js";
import type { Field } from "../../model/manifest.js";
import { isUnique } from "../../model/relations.js";
import { formatSerial } from "../../model/serial-format.js";
import { qualify, quoteColumn, quoteTable, sequenceName } from "../../model/sql-names.js";
import type { Transaction } from "../database/database.js";
import { Parameters } from "../database/statement.js";
import { ApiError } from "../errors.js";
import { SCALARS } from "../../model/values/scalars.js";
import type { Values } from "../../model/values/value.js";
import type { Table } from "./tables.js";

const SEQUENCE_EXHAUSTED = "2200H";
/** How many numbers one statement looks at, once a taken one has been drawn. */
const LOOKAHEAD = 1000;

function valueOf({ type, serial }: Field, number: bigint): string | number | undefined {
  return type === "integer"
    ? (SCALARS.integer.read(Number(number), {}) as number | undefined)
    : formatSerial(serial?.format ?? "%d", number);
}

/** How many numbers in a row, from `first` and at most `most`, are held by records. */
async function countTaken(
  transaction: Transaction,
  { type, guard }: Table,
  field: Field,
  first: bigint,
  most: number,
): Promise<number> {
  const values = Array.from({ length: most }, (_, offset) =>
    valueOf(field, first + BigInt(offset)),
  ).filter((value) => value !== undefined);
  const parameters = new Parameters();
  const column = quoteColumn(field.name);
  const rows = await transaction.query(
    parameters.statement(
      `SELECT ${column}::text FROM ${quoteTable(type)} WHERE ${guard} AND ${column} = ANY(${parameters.addValue(field, values, true)})`,
    ),
  );
  const taken = new Set(rows.flat());
  const free = values.findIndex((value) => !taken.has(String(value)));
  return free < 0 ? values.length : free;
}

/**
 * Nothing if the serial has run out. The sequence passes only numbers that records hold, and never
 * jumps to a supplied one, so that a high value cannot use it up.
 */
async function draw(
  transaction: Transaction,
  table: Table,
  field: Field,
): Promise<string | number | undefined> {
  const { type, guard } = table;
  const sequence = qualify(type.namespace, sequenceName(type.name, field.name));
  for (;;) {
    const rows = await transaction.query({
      text: `SELECT nextval($1::text::regclass)::text WHERE ${guard}`,
      values: [sequence],
    });
    const drawn = BigInt(String(rows[0]?.[0]));
    if (!isUnique(type, field) || (await countTaken(transaction, table, field, drawn, 1)) === 0) {
      return valueOf(field, drawn);
    }
    const ahead = await countTaken(transaction, table, field, drawn + 1n, LOOKAHEAD);
    // The runtime's role may not call setval. Other writers may be passing the same numbers.
    await transaction.query({
      text: "SELECT count(nextval($1::text::regclass))::text FROM generate_series(1, $2::int) WHERE pg_sequence_last_value($1::text::regclass) < $3::bigint",
      values: [sequence, String(ahead), String(drawn + BigInt(ahead))],
    });
  }
}

/** Fills each serial field of a new record that has no value. */
export async function drawSerials(
  transaction: Transaction,
  table: Table,
  record: Values,
): Promise<void> {
  for (const field of table.type.fields) {
    if (!field.serial || record[field.name] !== null) continue;
    const value = await draw(transaction, table, field).catch((error: unknown) => {
      if (errorCode(error) === SEQUENCE_EXHAUSTED) return undefined;
      throw error;
    });
    if (value === undefined) {
      const place = `${table.type.name}.${field.name}`;
      throw new ApiError("SERIAL_EXHAUSTED", `${place}: the serial has no numbers left`);
    }
    record[field.name] = value;
  }
}
