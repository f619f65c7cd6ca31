// Turns a cell into a value of its field's type.
import { messageOf } from "../../../model/errors.js";
import type { Field } from "../../../model/manifest.js";
import { toFieldValue } from "../../../model/values/convert.js";
import { exactNumber } from "../../../model/values/exact-json.js";
import { mismatch } from "../../../model/values/scalars.js";
import { canonicalDateTime } from "../../../model/values/temporal.js";
import type { Value } from "../../../model/values/value.js";
import { badInput } from "../../errors.js";
import type { Column } from "../columns.js";
import { type ReadOptions, shown } from "../options.js";
import { parseStrictJson } from "../read/json.js";
import type { Cell } from "../read/rows.js";
import { type Conventions, plainForm } from "./conventions.js";
import { dayOf, readClock, splitDate } from "./dates.js";
import { unguardFormula } from "./formulas.js";
import { isShortened, readNumeral } from "./numbers.js";
import { TimeZone } from "./time-zone.js";

const TRUE = new Set("true t yes y on 1 wahr ja vrai oui verdadero sí si はい".split(" "));
const FALSE = new Set("false f no n off 0 falsch nein faux non falso いいえ".split(" "));
const NULL_LIKE = /^(?:null|nil|none|nan|#?n\/?a|\\N|[-–—])$/i;
const MIDNIGHT = /^00:00:00(?:\.0+)?$/;
/** Days since 1900, from 1927 to 2173. */
const DAY_COUNT = /^[1-9]\d{4}(?:[.,]\d+)?$/;
const IN_UTC = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d+)?Z$/;

function parseJsonCell(field: Field, text: string): unknown {
  const expected = field.array
    ? 'a JSON list, such as ["a","b"]'
    : 'a JSON object, such as {"a":1}';
  if (!/^\s*[[{]/.test(text)) throw badInput(mismatch(expected, text));
  try {
    return parseStrictJson(text);
  } catch (error) {
    throw badInput(`${mismatch(expected, text)}: ${messageOf(error)}`);
  }
}

function enumValue({ values = [] }: Field, text: string): string {
  const matches = values.filter(({ value }) => value.toLowerCase() === text.toLowerCase());
  return matches.length === 1 ? (matches[0]?.value ?? text) : text;
}

export class CellReader {
  private readonly zone: TimeZone | undefined;

  constructor(
    private readonly options: ReadOptions,
    private readonly conventions: Conventions,
    private readonly fromCsv: boolean,
  ) {
    this.zone = options.timeZone === undefined ? undefined : new TimeZone(options.timeZone);
  }

  /** Throws an `ApiError` that says what is wrong with the cell. */
  read(cell: Cell): Value {
    const { column, value } = cell;
    const given = typeof value === "string" ? this.fromText(cell, value) : value;
    return toFieldValue(column.field, given, "", "caller");
  }

  /** Text that spells no value is given back, for the field's type to refuse. */
  private fromText({ column, quoted }: Cell, written: string): unknown {
    const { field } = column;
    const text = this.fromCsv ? unguardFormula(written) : written;
    if (field.type === "string" && !field.array) {
      if (!quoted) this.refuseShortened(text);
      return text;
    }
    if (field.type === "enum" && !field.array) return enumValue(field, text);
    if (this.options.nulls?.includes(text)) return null;
    if (NULL_LIKE.test(text)) {
      throw badInput(
        `${shown(text)} is no ${field.type} value. If it stands for none, pass --null ${shown(text)}`,
      );
    }
    if (field.array || field.type === "nested") return parseJsonCell(field, text);
    const plain = plainForm(text);
    switch (field.type) {
      case "boolean":
        return TRUE.has(plain.toLowerCase()) || (FALSE.has(plain.toLowerCase()) ? false : text);
      case "time":
        return readClock(plain) ?? text;
      case "date":
      case "datetime":
        return field.type === "datetime" && IN_UTC.test(plain) ? plain : this.date(column, plain);
      case "uuid":
        return plain;
      default:
        return this.number(column, plain);
    }
  }

  private refuseShortened(text: string): void {
    if (this.options.allowExponents || !isShortened(text)) return;
    throw badInput(
      `${shown(text)} looks like a long number whose last digits a spreadsheet has dropped. Save the column as text, or pass --allow-exponents`,
    );
  }

  private number(column: Column, text: string): unknown {
    this.refuseShortened(text);
    const mark = this.conventions.markOf(column);
    const numeral = readNumeral(text, mark);
    if (numeral === undefined)
      throw badInput(mismatch(`a number, with a decimal ${mark} if any`, text));
    if (column.field.type === "decimal") return numeral;
    // A double holds any fifteen digits.
    return numeral.length <= 15 && !/e/i.test(numeral) ? Number(numeral) : exactNumber(numeral);
  }

  private date(column: Column, text: string): string {
    if (DAY_COUNT.test(text)) {
      throw badInput(
        `${shown(text)} looks like a spreadsheet's count of days. Format the column as dates, and save it again`,
      );
    }
    const date = splitDate(text);
    const day = date && dayOf(date, this.conventions.orderOf(column), this.options.yearsFrom ?? 0);
    if (!date || day === undefined) return text;
    const { time = "00:00:00", offset } = date;
    if (column.field.type === "date") {
      if (MIDNIGHT.test(time)) return day;
      throw badInput(`${shown(text)} has a time of day, which a date field would lose`);
    }
    const hoursOff = Number.parseInt(offset ?? "0");
    if (hoursOff < -12 || hoursOff > 14) {
      throw badInput(`${shown(text)} looks like a span of time: no zone is that far from UTC`);
    }
    if (offset !== undefined) return canonicalDateTime(`${day}T${time}${offset}`) ?? text;
    const wall = canonicalDateTime(`${day}T${time.slice(0, 8)}Z`);
    if (wall === undefined || !this.zone) return text;
    const [instant, again] = this.zone.instantsOf(Date.parse(wall));
    if (instant === undefined || again !== undefined) {
      const fate = instant === undefined ? "skipped" : "showed twice";
      throw badInput(
        `${shown(text)} is a time that the clocks of ${this.zone.name} ${fate}. Write it with its offset`,
      );
    }
    return `${new Date(instant).toISOString().slice(0, 19)}${time.slice(8)}Z`;
  }
}
