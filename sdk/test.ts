import { randomUUID } from "node:crypto";
import { type FieldShape, isPlainObject, type output, type Typed } from "./field-metadata.js";
import { hostGlobals } from "./host.js";
import { ownValue, type ParseArguments, type ParseResult } from "./parse.js";
import { unauthenticatedTailorUser } from "./user.js";

export { unauthenticatedTailorUser };
export { WORKFLOW_TEST_ENV_KEY } from "./workflow.js";

function datesAsText(field: FieldShape, value: unknown): unknown {
  if (Array.isArray(value)) return value.map((item) => datesAsText(field, item));
  if (!(value instanceof Date)) return value;
  return field.type === "date" ? value.toISOString().slice(0, 10) : value.toISOString();
}

function runCreateHooks(
  fields: FieldShape["fields"],
  given: Record<string, unknown>,
  whole?: Record<string, unknown>,
): Record<string, unknown> {
  const record = { ...given };
  const data = whole ?? record;
  for (const [name, field] of Object.entries(fields)) {
    const { hooks } = field.metadata;
    const members = (item: unknown): unknown =>
      isPlainObject(item) ? runCreateHooks(field.fields, item, data) : item;
    let value = ownValue(record, name);
    if (hooks?.create) {
      value = hooks.create({ value: value ?? null, data, user: unauthenticatedTailorUser });
    } else if (field.type === "nested") {
      value = Array.isArray(value) ? value.map(members) : members(value);
    }
    if (value !== undefined || hooks?.create) record[name] = datesAsText(field, value ?? null);
  }
  return record;
}

/** Gives a function that makes a record as a create would: an id, then the hooks in order. */
export function createTailorDBHook<Type extends Typed & Pick<FieldShape, "fields">>(
  type: Type,
): (data: unknown) => Partial<output<Type>> {
  return (data) => {
    const given = isPlainObject(data) ? data : {};
    const record = runCreateHooks(type.fields, { ...given, id: given.id ?? randomUUID() });
    return record as Partial<output<Type>>;
  };
}

/** Standard Schema, version 1. */
interface StandardSchema<Output> {
  "~standard": { version: 1; vendor: string; validate(value: unknown): ParseResult<Output> };
}

/** Gives a schema that runs `hook` on a value and checks the result against `field`. */
export function createStandardSchema<Output>(
  field: { parse(args: ParseArguments): ParseResult<Output> },
  hook: (data: unknown) => unknown,
): StandardSchema<Output> {
  const validate = (given: unknown): ParseResult<Output> => {
    const value = hook(given);
    return field.parse({ value, data: value, user: unauthenticatedTailorUser });
  };
  return { "~standard": { version: 1, vendor: "selvage", validate } };
}

interface WaitPointHandlers {
  onWait?(key: string, payload: unknown): unknown;
  onResolve?(executionId: string, key: string, callback: (payload: unknown) => unknown): unknown;
}

interface WaitPointCalls {
  waitCalls: { key: string; payload: unknown }[];
  resolveCalls: { executionId: string; key: string }[];
}

/** Answers wait points in a unit test, and records each call. */
export function setupWaitPointMock(handlers: WaitPointHandlers = {}): WaitPointCalls {
  const calls: WaitPointCalls = { waitCalls: [], resolveCalls: [] };
  const tailor = (hostGlobals().tailor ??= {});
  tailor.workflow = {
    ...tailor.workflow,
    wait(key, payload) {
      calls.waitCalls.push({ key, payload });
      return handlers.onWait?.(key, payload);
    },
    resolve(executionId, key, callback) {
      calls.resolveCalls.push({ executionId, key });
      return handlers.onResolve?.(executionId, key, callback as (payload: unknown) => unknown);
    },
  };
  return calls;
}
