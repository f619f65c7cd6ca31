import pg from "pg";
import type { Field, Serial } from "../../../model/manifest.js";
import { serialPattern } from "../../../model/serial-format.js";
import { columnName, qualify, quoteColumn, sequenceName } from "../../../model/sql-names.js";
import type { LiveSequence } from "../live-tables.js";
import type { TablePlanner } from "./table-planner.js";

const MAX_INTEGER = 2n ** 31n - 1n;
const MAX_BIGINT = 2n ** 63n - 1n;

function maximumOf(field: Field, serial: Serial): bigint {
  const limit = field.type === "integer" ? MAX_INTEGER : MAX_BIGINT;
  const declared = BigInt(serial.maxValue ?? limit);
  return declared < limit ? declared : limit;
}

/** SQL for the number that a row's value was made from; null if it has another form. */
function numberIn(field: Field, serial: Serial): string {
  const column = quoteColumn(field.name);
  if (field.type === "integer") return column;
  const { pattern, radix } = serialPattern(serial.format ?? "%d");
  const digits = `substring(${column} FROM ${pg.escapeLiteral(pattern)})`;
  if (radix === 10) return `${digits}::numeric`;
  return `(SELECT sum((strpos('0123456789abcdef', digit) - 1) * ${radix}::numeric ^ (place - 1)) FROM unnest(string_to_array(reverse(lower(${digits})), NULL)) WITH ORDINALITY AS d(digit, place))`;
}

function createSequence(planner: TablePlanner, field: Field, serial: Serial): void {
  const name = sequenceName(planner.type.name, field.name);
  const sequence = qualify(planner.type.namespace, name);
  const max = maximumOf(field, serial);
  const reason = `sequence ${name} is missing`;
  const filled = planner.isFilled(field.name);
  const phase = filled ? "prepare" : "expand";
  planner.step(
    phase,
    `CREATE SEQUENCE ${sequence} MINVALUE -1${max === MAX_BIGINT ? "" : ` MAXVALUE ${max}`} START ${serial.start} OWNED BY ${planner.table}.${quoteColumn(field.name)}`,
    "ACCESS SHARE",
    reason,
  );
  if (!filled && !planner.column(field.name)) return;
  // Otherwise it would hand out numbers that rows have already.
  planner.step(
    phase,
    `SELECT setval(${pg.escapeLiteral(sequence)}, max(n)::bigint) FROM (SELECT ${numberIn(field, serial)} AS n FROM ${planner.table}) t WHERE n BETWEEN ${serial.start} AND ${max}`,
    "ACCESS SHARE",
    reason,
  );
}

function alterSequence(
  planner: TablePlanner,
  field: Field,
  serial: Serial,
  live: LiveSequence,
): void {
  const sequence = qualify(planner.type.namespace, live.name);
  const max = maximumOf(field, serial);
  const startMoved = BigInt(live.start) !== BigInt(serial.start);
  if (!startMoved && BigInt(live.max) === max && live.plain) return;
  if (live.last !== null && BigInt(live.last) > max) {
    planner.work.refusals.push({
      code: "SERIAL_PAST_MAXIMUM",
      message: `The serial "${field.name}" has reached ${live.last}, so its maximum cannot be ${max}.`,
    });
    return;
  }
  const reason = `sequence ${live.name} is not as declared`;
  const options = `INCREMENT 1 MAXVALUE ${max} START ${serial.start} NO CYCLE`;
  planner.step("release", `ALTER SEQUENCE ${sequence} ${options}`, "none", reason);
  if (!startMoved) return;
  // Once used it moves forward only, so no number is handed out twice.
  planner.step(
    "release",
    `SELECT setval(${pg.escapeLiteral(sequence)}, ${serial.start - 1}) FROM ${sequence} WHERE last_value < ${serial.start} OR NOT is_called`,
    "none",
    reason,
  );
}

/** The sequence that a field has now. A rewritten field takes over that of its former column. */
export function sequenceOf(planner: TablePlanner, field: string): LiveSequence | undefined {
  const wanted = sequenceName(planner.type.name, planner.placeOf(field)?.before?.name ?? field);
  return planner.live?.sequences.find(({ name }) => name === wanted);
}

/** A sequence is never dropped: if its serial returns, it goes on where it stopped. */
export function planSequences(planner: TablePlanner, select: (field: Field) => boolean): void {
  for (const field of planner.type.fields.filter(select)) {
    const live = sequenceOf(planner, field.name);
    if (live && live.column !== columnName(field.name)) {
      const owner = `${planner.table}.${quoteColumn(field.name)}`;
      const sql = `ALTER SEQUENCE ${qualify(planner.type.namespace, live.name)} OWNED BY ${owner}`;
      planner.step(
        "release",
        sql,
        "ACCESS SHARE",
        `sequence ${live.name} belongs to another column`,
      );
    }
    if (!field.serial) continue;
    if (live) alterSequence(planner, field, field.serial, live);
    else createSequence(planner, field, field.serial);
  }
}
