// Checks a resolver's arguments, and collects every issue.
import { isServable } from "../../model/field-trees.js";
import type { ResolverDefinition, ValueField, ValueType } from "../../model/manifest.js";
import { SCALARS, type ScalarType } from "../../model/values/scalars.js";
import { isAbsent, isObject, own } from "../../model/values/value.js";
import { ScriptError } from "../../sandbox/index.js";
import { ApiError } from "../errors.js";
import { FieldErrors, type FieldIssue } from "../graphql/field-errors.js";
import type { ActingContext } from "../graphql/root-field.js";

const MAX_ISSUES = 1000;

/** Clients match these by their text. */
const EXPECTED: Partial<Record<ScalarType, string>> = {
  string: "Expected a string",
  integer: "Expected an integer",
  float: "Expected a number",
  boolean: "Expected a boolean",
  uuid: "Expected a valid UUID",
  date: 'Expected to match "yyyy-MM-dd" format',
  time: 'Expected to match "HH:mm" format',
  datetime: "Expected to match ISO format",
};

function expectation(declared: ValueType, type: ScalarType): string {
  const values = (declared.values ?? []).map(({ value }) => value);
  if (type === "enum") return `Must be one of [${values.join(", ")}]`;
  return EXPECTED[type] ?? `Expected ${SCALARS[type].expected(declared)}`;
}

class InputCheck {
  readonly issues: FieldIssue[] = [];

  constructor(
    private readonly resolver: ResolverDefinition,
    private readonly data: Record<string, unknown>,
    private readonly context: ActingContext,
  ) {}

  async members(
    fields: ValueField[],
    object: Record<string, unknown>,
    path: string[],
  ): Promise<void> {
    for (const field of fields)
      await this.whole(field, own(object, field.name), [...path, field.name]);
  }

  private async whole(field: ValueField, value: unknown, path: string[]): Promise<void> {
    if (isAbsent(value)) {
      if (field.required && isServable(field)) this.refuse("Required field is missing", path);
    } else if (!field.array) {
      if (await this.element(field, value, path)) await this.validate(field, value, path);
    } else if (Array.isArray(value)) {
      const before = this.issues.length;
      for (const [at, item] of value.entries()) {
        if (this.issues.length >= MAX_ISSUES) return;
        if (item === null && this.resolver.body.kind === "pipeline") continue;
        const here = [...path, `[${at}]`];
        const sound = await this.element(field, item, here);
        if (sound && !field.validatesWhole) await this.validate(field, item, here);
      }
      if (field.validatesWhole && this.issues.length === before) {
        await this.validate(field, value, path);
      }
    } else this.refuse("Expected an array", path);
  }

  /** Whether the value is sound enough for validators to judge. */
  private async element(field: ValueField, value: unknown, path: string[]): Promise<boolean> {
    const before = this.issues.length;
    const { type } = field;
    const received = `received ${isObject(value) ? "an object" : String(value)}`;
    if (type === "nested") {
      if (isObject(value)) await this.members(field.fields ?? [], value, path);
      else this.refuse(`Expected an object: ${received}`, path);
    } else {
      // A pipeline's ID is GraphQL's, which is any text.
      const isText =
        type === "string" || (type === "uuid" && this.resolver.body.kind === "pipeline");
      const fits = isText
        ? typeof value === "string"
        : SCALARS[type].read(value, field) !== undefined;
      if (!fits) this.refuse(`${expectation(field, type)}: ${received}`, path);
    }
    return this.issues.length === before;
  }

  private async validate(
    { validate = [] }: ValueField,
    value: unknown,
    path: string[],
  ): Promise<void> {
    for (const { script, action, message = "Validation failed" } of validate) {
      this.context.invocation.signal?.throwIfAborted();
      const holds = await this.context
        .scripts()
        .runField(script, { value, data: this.data })
        .catch((error: unknown) => {
          if (!(error instanceof ScriptError)) throw error;
          const failure = `The validator of ${path.join(".")} failed: ${error.message}`;
          throw new ApiError(error.code, failure, { cause: error });
        });
      if (!holds) continue;
      if (action !== "deny") return;
      this.issues.push({ code: "VALIDATION_FAILED", message, path });
    }
  }

  private refuse(message: string, path: string[]): void {
    this.issues.push({ code: "BAD_USER_INPUT", message, path });
  }
}

/** Throws `FieldErrors`. */
export async function checkInput(
  resolver: ResolverDefinition,
  args: Record<string, unknown>,
  context: ActingContext,
): Promise<void> {
  const check = new InputCheck(resolver, args, context);
  await check.members(resolver.input ?? [], args, []);
  const [first, ...others] = check.issues;
  if (first) throw new FieldErrors([first, ...others]);
}
