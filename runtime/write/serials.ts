import { SEQUENCE_EXHAUSTED } from "../../catalog/sql-state.js";
import { errorCode } from "../../model/errors.js";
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

/** How many numbers one statement looks at, once a taken one has been drawn. */
const LOOKAHEAD = 1000;

function valueOf({ type, serial }: Field, number: bigint): string | number | undefined {
  return type === "integer"
    ? (SCALARS.integer.read(Number(number), {}) as number | undefined)
    : formatSerial(serial?.format ?? "%d", number);
}

type Serial = string | number;

function sequenceOf({ type }: Table, field: Field): string {
  return qualify(type.namespace, sequenceName(type.name, field.name));
}

function exhausted({ type }: Table, field: Field): ApiError {
  const message = `${type.name}.${field.name}: the serial has no numbers left`;
  return new ApiError("SERIAL_EXHAUSTED", message);
}

function valuesFrom(field: Field, first: bigint, count: number): Serial[] {
  return Array.from({ length: count }, (_, offset) =>
    valueOf(field, first + BigInt(offset)),
  ).filter((value) => value !== undefined);
}

/** Those of `values` that records hold, as text. */
async function takenOf(
  transaction: Transaction,
  { type, guard }: Table,
  field: Field,
  values: Serial[],
): Promise<Set<string | null>> {
  const parameters = new Parameters();
  const column = quoteColumn(field.name);
  const rows = await transaction.query(
    parameters.statement(
      `SELECT ${column}::text FROM ${quoteTable(type)} WHERE ${guard} AND ${column} = ANY(${parameters.addValue(field, values, true)})`,
    ),
  );
  return new Set(rows.flat());
}

/** How many numbers in a row, from `first` and at most `most`, are held by records. */
async function countTaken(
  transaction: Transaction,
  table: Table,
  field: Field,
  first: bigint,
  most: number,
): Promise<number> {
  const values = valuesFrom(field, first, most);
  const taken = await takenOf(transaction, table, field, values);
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
  const sequence = sequenceOf(table, field);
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
    if (value === undefined) throw exhausted(table, field);
    record[field.name] = value;
  }
}

/** The numbers of one serial field, for many new records at once. */
export class SerialSupply {
  /** The number that `pretend` goes on from. */
  private next: bigint | undefined;

  constructor(
    private readonly transaction: Transaction,
    private readonly table: Table,
    private readonly field: Field,
  ) {}

  /** `given` are the values of records that are about to be stored beside these. */
  async draw(count: number, given: Set<unknown>): Promise<Serial[]> {
    const { transaction, table, field } = this;
    try {
      return await this.gather(count, given, async (needed) => {
        const rows = await transaction.query({
          text: `SELECT nextval($1::text::regclass)::text FROM generate_series(1, $2::int) WHERE ${table.guard}`,
          values: [sequenceOf(table, field), String(needed)],
        });
        const drawn = rows.flatMap(([number]) => valueOf(field, BigInt(String(number))) ?? []);
        const free = await this.free(drawn);
        // One draw passes a long run of taken numbers quickly.
        const values = free.length > 0 ? free : [await draw(transaction, table, field)];
        return values.map((value) => value ?? this.runOut());
      });
    } catch (error) {
      throw errorCode(error) === SEQUENCE_EXHAUSTED ? exhausted(table, field) : error;
    }
  }

  /** What `draw` would give, without moving the sequence, which no rollback moves back. */
  async pretend(count: number, given: Set<unknown>): Promise<Serial[]> {
    const [[next, last] = []] = await this.transaction.query({
      text: "SELECT coalesce(pg_sequence_last_value(seqrelid::regclass) + 1, seqstart)::text, seqmax::text FROM pg_sequence WHERE seqrelid = $1::text::regclass",
      values: [sequenceOf(this.table, this.field)],
    });
    return this.gather(count, given, async (needed) => {
      const first = this.next ?? BigInt(String(next));
      const left = Number(BigInt(String(last)) - first + 1n);
      const values = valuesFrom(this.field, first, Math.min(Math.max(needed, LOOKAHEAD), left));
      if (values.length === 0) this.runOut();
      const free = (await this.free(values)).slice(0, needed);
      const looked =
        free.length < needed ? values.length : values.indexOf(free[needed - 1] ?? "") + 1;
      this.next = first + BigInt(looked);
      return free;
    });
  }

  private runOut(): never {
    throw exhausted(this.table, this.field);
  }

  private async gather(
    count: number,
    given: Set<unknown>,
    more: (needed: number) => Promise<Serial[]>,
  ): Promise<Serial[]> {
    const unique = isUnique(this.table.type, this.field);
    const values: Serial[] = [];
    while (values.length < count) {
      values.push(
        ...(await more(count - values.length)).filter((one) => !unique || !given.has(one)),
      );
    }
    return values;
  }

  private async free(values: Serial[]): Promise<Serial[]> {
    if (!isUnique(this.table.type, this.field)) return values;
    const taken = await takenOf(this.transaction, this.table, this.field, values);
    return values.filter((value) => !taken.has(String(value)));
  }
}
