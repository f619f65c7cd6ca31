// Hooks, required fields and validators, on a record's fields and its nested objects' members.
import { fieldError } from "../../model/api-errors.js";
import type { Field, Hooks, Script, TypeDefinition } from "../../model/manifest.js";
import { ID_FIELD } from "../../model/relations.js";
import { ScriptError, type ScriptSession } from "../../sandbox/index.js";
import { ApiError } from "../errors.js";
import { toFieldValue } from "../../model/values/convert.js";
import { isObject, type Values } from "../../model/values/value.js";
import { FirstScripts } from "./first-scripts.js";

interface Slot {
  field: Field;
  /** The record or nested object that holds the value. */
  holder: Values;
  /** Such as `lines[0].quantity`. */
  path: string;
}

/** In declared order. An object's members are found only after its own slot has been dealt with. */
function* slots(fields: Field[], holder: Values, prefix = ""): Generator<Slot> {
  for (const field of fields) {
    const path = prefix + field.name;
    yield { field, holder, path };
    if (!field.fields) continue;
    const value = holder[field.name];
    if (isObject(value)) yield* slots(field.fields, value, `${path}.`);
    else if (Array.isArray(value)) {
      for (const [index, item] of value.entries()) {
        if (isObject(item)) yield* slots(field.fields, item, `${path}[${index}].`);
      }
    }
  }
}

/** The rules of one type, applied to one record. Hooks change the record in place. */
export class FieldRules {
  private readonly shape: { fields: Field[] };
  private first: FirstScripts | undefined;

  constructor(
    private readonly scripts: ScriptSession,
    private readonly type: TypeDefinition,
    private readonly record: Values,
  ) {
    this.shape = { fields: [ID_FIELD, ...type.fields] };
  }

  /** `replaced` are the fields to which an update gives a whole new value. */
  async runHooks(action: keyof Hooks, replaced: Field[] = []): Promise<void> {
    this.first = await FirstScripts.run(this.scripts, this.type, action, this.record);
    for (const slot of slots(this.type.fields, this.record)) {
      const { field, holder, path } = slot;
      if (!field.hooks) continue;
      await this.runHook(action, slot);
      // Input may leave out a required member that has a create hook, in an update's objects too.
      const lacking = field.required && holder !== this.record && holder[field.name] === null;
      if (lacking && replaced.some(({ name }) => path.split(/[.[]/)[0] === name)) {
        await this.runHook("create", slot);
      }
    }
  }

  requireValues(written: Field[]): void {
    for (const { field, holder, path } of slots(written, this.record)) {
      if (field.required && holder[field.name] === null) {
        const blame = { fields: [path], reason: "a value is required" };
        throw fieldError("REQUIRED_FIELD", `${this.type.name}.${path}`, blame);
      }
    }
  }

  async validate(): Promise<void> {
    for (const slot of slots(this.type.fields, this.record)) {
      for (const { script, action, message } of slot.field.validate ?? []) {
        if (!(await this.run(script, slot, "validator"))) continue;
        if (action !== "deny") break;
        const blame = { fields: [slot.path], reason: message ?? "Validation failed" };
        throw fieldError("VALIDATION_FAILED", slot.path, blame);
      }
    }
  }

  private async runHook(action: keyof Hooks, slot: Slot): Promise<void> {
    const { field, holder, path } = slot;
    const hook = field.hooks?.[action];
    if (!hook) return;
    const result = await this.run(hook, slot, `${action} hook`);
    holder[field.name] = toFieldValue(field, result, `${this.type.name}.${path}`, "hook");
  }

  private async run(script: Script, { field, holder, path }: Slot, role: string): Promise<unknown> {
    const input = { value: holder[field.name], data: this.record, type: this.shape, field };
    try {
      const known = this.first?.next(script, field);
      return known ? known.result : await this.scripts.runField(script, input);
    } catch (error) {
      if (!(error instanceof ScriptError)) throw error;
      const message = `The ${role} of ${this.type.name}.${path} failed: ${error.message}`;
      throw new ApiError(error.code, message, { cause: error });
    }
  }
}
