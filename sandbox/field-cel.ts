import type { Field } from "../model/manifest.js";
import type { CelLimits } from "./cel/budget.js";
import { CelEvaluator } from "./cel/evaluator.js";
import { celUser, type ScriptUser } from "./script-user.js";

/** Values are in the API's wire form; a `float` too long for a number is a `Decimal`. */
export interface FieldInput {
  value: unknown;
  data: Record<string, unknown>;
  /** Describes `data`, so that CEL knows its dates, times and decimals. */
  type?: { fields: Field[] };
  /** Describes `value`, and the result that a hook should yield. */
  field?: Field;
}

// Not an identifier, so an expression can only reach the record through `_value.name`.
const RECORD = "(record)";

/** CEL in hooks and validators: `_value` is the field, but `_value.name` reads the record. */
export class FieldCel {
  readonly #evaluator: CelEvaluator;

  constructor(limits: CelLimits) {
    this.#evaluator = new CelEvaluator(limits, new Map([["_value", RECORD]]));
  }

  run(source: string, { value, data, type, field }: FieldInput, user: ScriptUser): unknown {
    // A stored row cannot tell null from absent, so `has` treats them alike on create too.
    const present = Object.entries(data).filter(([, item]) => item !== null);
    return this.#evaluator.evaluate(
      source,
      {
        _value: { value, shape: field },
        [RECORD]: {
          value: Object.fromEntries(present),
          shape: { type: "nested", fields: type?.fields },
        },
        user: { value: celUser(user) },
      },
      field,
    );
  }
}
