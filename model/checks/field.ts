import { GRAPHQL_NAME } from "../api-names.js";
import type { Field } from "../manifest.js";
import { serialFormatFault } from "../serial-format.js";
import { MAX_INTEGER } from "../values/scalars.js";
import { checkRenames } from "./renames.js";
import { repeated, type Reporter } from "./reporter.js";

const FILTER_KEYS = ["and", "or", "not"];
const FIELD_NAME = /^[A-Za-z][A-Za-z0-9_]*$/;

/** Whether a type's own field may be called so. */
export function isFieldName(name: string): boolean {
  return FIELD_NAME.test(name) && !["id", ...FILTER_KEYS].includes(name);
}

export function isEnumValue(value: string): boolean {
  return GRAPHQL_NAME.test(value) && !["true", "false", "null"].includes(value);
}

function checkEnum(field: Field, report: Reporter): void {
  const values = (field.values ?? []).map(({ value }) => value);
  if (values.length === 0) report.error(`The enum "${field.name}" needs at least one value.`);
  for (const value of repeated(values)) {
    report.error(`The enum "${field.name}" lists "${value}" twice.`);
  }
  values.forEach((value, position) => {
    if (isEnumValue(value)) return;
    report
      .at("values", position)
      .error(
        `${JSON.stringify(value)} cannot be a value of the enum "${field.name}": GraphQL allows letters, digits and "_", with no digit first, and reserves true, false and null.`,
      );
  });
  const renames = (field.values ?? []).map(({ value, renamedFrom }, position) => ({
    name: value,
    renamedFrom,
    report: report.at("values", position),
  }));
  checkRenames("value", renames, isEnumValue);
}

function checkSerial(field: Field, nested: boolean, report: Reporter): void {
  if (!field.serial) return;
  const { start, maxValue, format } = field.serial;
  const fail = (fault: string): void => {
    report.at("serial").error(`The serial "${field.name}" ${fault}.`);
  };
  if (field.type !== "integer" && field.type !== "string") fail("must be an integer or a string");
  if (field.array || nested) fail("cannot be an array or a member of an object");
  if (field.hooks) fail("cannot also have hooks");
  for (const hint of ["convert", "backfill"] as const) {
    if (!field[hint]) continue;
    report
      .at(hint)
      .warning(
        `The ${hint} of the serial "${field.name}" does not draw from its sequence: give only values that the serial will not reach.`,
      );
  }
  if (maxValue !== undefined && maxValue < start) fail("has a maximum below its start");
  if (field.type === "integer" && start > MAX_INTEGER) fail(`starts above ${MAX_INTEGER}`);
  if (format === undefined) return;
  const fault = field.type === "string" ? serialFormatFault(format) : "applies only to strings";
  if (fault !== undefined) fail(`has the format ${JSON.stringify(format)}, which ${fault}`);
}

function checkField(field: Field, nested: boolean, report: Reporter): void {
  const { name, type } = field;
  if (type === "enum") checkEnum(field, report);
  checkSerial(field, nested, report);
  if (type === "nested" && !field.fields) report.error(`The object "${name}" needs a member.`);
  if (type !== "nested" && (field.fields ?? field.relations)) {
    report.error(`"${name}" has members, so its type must be nested.`);
  }
  if (field.scale !== undefined && type !== "decimal") {
    report.error(`"${name}" has a scale, so its type must be decimal.`);
  }
  if (field.vector && (type !== "string" || field.array)) {
    report.error(`The vector field "${name}" must be a single string.`);
  }
  if (nested && field.unique) {
    report.warning(`"${name}" is inside an object, where unique is not enforced.`);
  } else if (field.unique && (field.array || type === "nested")) {
    report.error(`"${name}" cannot be unique, since it is an array or an object.`);
  }
  if (field.fields) checkFields(field, true, report);
}

/** Checks what a type or a nested object holds. */
export function checkFields(
  holder: Pick<Field, "fields" | "relations"> & { files?: { name: string }[] },
  nested: boolean,
  report: Reporter,
): void {
  const seen = new Set<string>();
  for (const group of ["fields", "relations", "files"] as const) {
    for (const { name } of holder[group] ?? []) {
      const here = report.at(group, name);
      if (!FIELD_NAME.test(name)) {
        here.error(
          `The field name ${JSON.stringify(name)} must start with a letter and hold only letters, digits and "_".`,
        );
      } else if (!nested && name === "id") {
        here.error(`Every type has an "id" already, so it must not be declared.`);
      } else if (!nested && FILTER_KEYS.includes(name)) {
        here.error(`"${name}" cannot name a field, since filters use it.`);
      } else if (seen.has(name)) {
        here.error(`The name "${name}" is used twice: give the field, relation or file another.`);
      }
      seen.add(name);
    }
  }
  const fields = holder.fields ?? [];
  for (const field of fields) checkField(field, nested, report.at("fields", field.name));
  checkRenames(
    "field",
    fields.map((field) => ({ ...field, report: report.at("fields", field.name) })),
    (name) => (nested ? FIELD_NAME.test(name) : isFieldName(name)),
  );
}
