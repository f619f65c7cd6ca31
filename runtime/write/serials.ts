import { errorCode } from "../../catalog/connection.js";
import { formatSerial } from "../../model/serial-format.js";
import { qualify, sequenceName } from "../../model/sql-names.js";
import type { Transaction } from "../database/database.js";
import { ApiError } from "../errors.js";
import { SCALARS } from "../../model/values/scalars.js";
import type { Values } from "../../model/values/value.js";
import type { Table } from "./tables.js";

const SEQUENCE_EXHAUSTED = "2200H";

/** Fills each serial field of a new record that has no value. */
export async function drawSerials(
  transaction: Transaction,
  { type, guard }: Table,
  record: Values,
): Promise<void> {
  for (const { name, serial, type: fieldType } of type.fields) {
    if (!serial || record[name] !== null) continue;
    const exhausted = (): ApiError =>
      new ApiError("SERIAL_EXHAUSTED", `${type.name}.${name}: the serial has no numbers left`);
    const rows = await transaction
      .query({
        text: `SELECT nextval($1::text::regclass)::text WHERE ${guard}`,
        values: [qualify(type.namespace, sequenceName(type.name, name))],
      })
      .catch((error: unknown) => {
        throw errorCode(error) === SEQUENCE_EXHAUSTED ? exhausted() : error;
      });
    const drawn = String(rows[0]?.[0]);
    const value =
      fieldType === "integer"
        ? SCALARS.integer.read(Number(drawn), {})
        : formatSerial(serial.format ?? "%d", BigInt(drawn));
    if (value === undefined) throw exhausted();
    record[name] = value;
  }
}
