import {
  type FieldKind,
  type FieldShape,
  isPlainObject,
  splitValidator,
} from "./field-metadata.js";
import type { TailorUser } from "./user.js";

export interface Issue {
  message: string;
  path?: string[];
}

export type ParseResult<Value> =
  { value: Value; issues?: undefined } | { value?: undefined; issues: Issue[] };

export interface ParseArguments {
  value: unknown;
  data: unknown;
  user: TailorUser;
}

function matches(pattern: RegExp, value: unknown): boolean {
  return typeof value === "string" && pattern.test(value);
}

function expectation(
  type: FieldKind,
  value: unknown,
  allowed: string[],
): [met: boolean, message: string] {
  switch (type) {
    case "string":
      return [typeof value === "string", "Expected a string"];
    case "integer":
      return [Number.isInteger(value), "Expected an integer"];
    case "float":
      return [Number.isFinite(value), "Expected a number"];
    case "decimal":
      return [matches(/^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i, value), "Expected a decimal"];
    case "boolean":
      return [typeof value === "boolean", "Expected a boolean"];
    case "uuid":
      return [
        matches(/^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i, value),
        "Expected a valid UUID",
      ];
    case "date":
      return [matches(/^\d{4}-\d{2}-\d{2}$/, value), 'Expected to match "yyyy-MM-dd" format'];
    case "time":
      return [matches(/^\d{2}:\d{2}$/, value), 'Expected to match "HH:mm" format'];
    case "datetime":
      return [
        value instanceof Date
          ? !Number.isNaN(value.getTime())
          : matches(/^\d{4}-\d{2}-\d{2}T\d{2}:\d{2}:\d{2}(\.\d+)?(Z|[+-]\d{2}:\d{2})$/, value),
        "Expected to match ISO format",
      ];
    case "enum":
      return [allowed.includes(value as string), `Must be one of [${allowed.join(", ")}]`];
    case "nested":
    case "file":
      return [isPlainObject(value) && !(value instanceof Date), "Expected an object"];
  }
}

function show(value: unknown): string {
  // An object without a prototype has no text of its own.
  return isPlainObject(value) && !("toString" in value) ? "[object Object]" : String(value);
}

export function ownValue(record: Record<string, unknown>, key: string): unknown {
  return Object.hasOwn(record, key) ? record[key] : undefined;
}

/** Collects every issue. */
export function parseValue<Value>(
  root: FieldShape,
  { value, data, user }: ParseArguments,
): ParseResult<Value> {
  const issues: Issue[] = [];
  const report = (message: string, path: string[]): void => {
    issues.push(path.length > 0 ? { message, path } : { message });
  };
  const validate = (field: FieldShape, given: unknown, path: string[]): void => {
    for (const [test, message] of (field.metadata.validate ?? []).map(splitValidator)) {
      const result: unknown = test({ value: given, data, user });
      if (result instanceof Promise) throw new TypeError("A validator cannot be async.");
      if (!result) report(message ?? "Validation failed", path);
    }
  };
  const checkItem = (field: FieldShape, item: unknown, path: string[]): boolean => {
    const allowed = (field.metadata.allowedValues ?? []).map((member) => member.value);
    const [met, message] = expectation(field.type, item, allowed);
    if (!met) {
      report(`${message}: received ${show(item)}`, path);
      return false;
    }
    const before = issues.length;
    for (const [name, member] of Object.entries(field.fields)) {
      check(member, ownValue(item as Record<string, unknown>, name), [...path, name]);
    }
    return issues.length === before;
  };
  const check = (field: FieldShape, given: unknown, path: string[]): void => {
    if (given === null || given === undefined) {
      if (field.metadata.required) report("Required field is missing", path);
    } else if (!field.metadata.array) {
      if (checkItem(field, given, path)) validate(field, given, path);
    } else if (Array.isArray(given)) {
      const before = issues.length;
      for (const [position, item] of given.entries()) {
        const here = [...path, `[${position}]`];
        if (checkItem(field, item, here) && !field.stored) validate(field, item, here);
      }
      if (field.stored && issues.length === before) validate(field, given, path);
    } else {
      report("Expected an array", path);
    }
  };
  check(root, value, []);
  return issues.length > 0 ? { issues } : { value: (value ?? null) as Value };
}
