// Turns a form's values into a mutation's input. GraphQL refuses a variable that does not fit its
// type without naming the field to programs, so that much is checked here, and the rest by the API.
import { LosslessNumber } from "lossless-json";
import type { Field } from "../../runtime/console/contract/app.js";
import type { Row } from "../relations/labels.js";
import { type Draft, memberPath, type Members, mustBeGiven, same, served } from "./drafts.js";
import type { FormState } from "./form-state.js";
import { TIME_ZONE, utcOf } from "./local-time.js";

/** What is wrong, by path. */
export type Issues = ReadonlyMap<string, string>;

const NUMERAL = /^(?:\+|(-))?(?=\.?\d)0*(\d*)(?:\.(\d*))?(e[+-]?\d{1,3})?$/i;
export const MAX_INTEGER = 2 ** 31 - 1;
const NUMBER = "Enter a number, such as 1234.5.";

/** As JSON spells it, with every digit. */
function numeralOf(text: string): string | undefined {
  const [found, sign = "", whole, fraction, exponent = ""] = NUMERAL.exec(text) ?? [];
  if (found === undefined || !Number.isFinite(Number(text))) return undefined;
  return `${sign}${whole || "0"}${fraction ? `.${fraction}` : ""}${exponent}`;
}

/** The value to send, or nothing; and what to say in that case. */
function readScalar({ type, values = [] }: Field, draft: string): [unknown, string?] {
  const text = draft.trim();
  const numeral = numeralOf(text);
  switch (type) {
    case "integer": {
      const fits = /^[+-]?\d+$/.test(text) && (Number(text) | 0) === Number(text);
      const range = `${-MAX_INTEGER - 1} to ${MAX_INTEGER}`;
      return [fits ? Number(text) : undefined, `Enter a whole number from ${range}.`];
    }
    case "float":
      return [numeral && new LosslessNumber(numeral), NUMBER];
    case "decimal":
      return [numeral, NUMBER];
    case "boolean":
      return [{ true: true, false: false }[text], "Choose true or false."];
    case "enum":
      return [values.find(({ value }) => value === draft)?.value, "Choose one of the values."];
    case "date":
      return [/^\d{4}-\d\d-\d\d$/.exec(text)?.[0], "Enter a date."];
    case "time":
      return [/^\d\d:\d\d$/.exec(text)?.[0], "Enter a time."];
    case "datetime":
      return [utcOf(text), `There is no such time in ${TIME_ZONE}.`];
    default:
      return [type === "uuid" ? text : draft];
  }
}

/** A new record's values, or only those of an existing one that have been changed. */
export function inputOf({ exists, fields, base, values }: FormState): {
  input: Row;
  issues: Issues;
} {
  const issues = new Map<string, string>();
  const read = (field: Field, draft: Draft, path: string, needed: boolean): unknown => {
    if (draft === null) {
      if (needed) issues.set(path, "A value is required.");
      return null;
    }
    if (Array.isArray(draft)) {
      return draft.map((item, index) => read(field, item, `${path}[${index}]`, true));
    }
    if (typeof draft !== "string") return readAll(served(field.fields), draft, path);
    const [value, advice = ""] = readScalar(field, draft);
    if (value === undefined) issues.set(path, advice);
    return value;
  };
  const readAll = (members: Field[], drafts: Members, path: string): Row =>
    Object.fromEntries(
      members.map((field) => {
        // An update may clear a required field, for its hook to fill.
        const needed = mustBeGiven(field) && !(exists && !path && field.hooks?.update);
        const { name } = field;
        return [name, read(field, drafts[name] ?? null, memberPath(path, name), needed)];
      }),
    );
  const sent = served(fields).filter((field) =>
    exists
      ? !same(base[field.name], values[field.name])
      : values[field.name] !== null || mustBeGiven(field),
  );
  return { input: readAll(sent, values, ""), issues };
}
