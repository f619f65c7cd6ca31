import type { EnumValue, FieldType, Serial } from "../model/definitions/type.js";
import type { TailorUser, Unchecked } from "./user.js";

export interface FieldOptions {
  optional?: boolean;
  array?: boolean;
  /** Keeps null out of an optional field's TypeScript type; the column stays nullable. */
  assertNonNull?: boolean;
}

export interface ScriptArguments<Value, Data> {
  value: Value;
  data: Data;
  user: TailorUser;
}

/**
 * Passes on `true`. Of text and numbers only the falsy ones, which `value && test` yields, may be
 * returned: a message would pass, as would a promise. Give a message as `[validator, message]`.
 */
export type ValidatorFunction<Value, Data> = (
  args: ScriptArguments<Value, Data>,
) => boolean | "" | 0 | null | undefined;

export type Validator<Value, Data> =
  ValidatorFunction<Value, Data> | readonly [ValidatorFunction<Value, Data>, string];

type HookResult<Value> = Value | (null extends Value ? undefined : never);

/** `Extra` is what a hook may return besides the field's own type. */
export interface Hooks<Value, Data, Extra = never> {
  create?: (args: ScriptArguments<Value | null, Data>) => HookResult<Value> | Extra;
  update?: (args: ScriptArguments<Value, Data>) => HookResult<Value> | Extra;
}

/** `Stored` is the old value's type. `data` is the stored record, under its old names and types. */
export type Carry<Stored, Data, Value, Extra = never> = (args: {
  value: Stored;
  data: Data;
}) => HookResult<Value> | Extra;

export const RELATION_KINDS = ["n-1", "N-1", "manyToOne", "1-1", "oneToOne", "keyOnly"] as const;

export interface RelationConfig<Target, Key> {
  type: (typeof RELATION_KINDS)[number];
  toward: { type: Target; as?: string; key?: Key };
  backward?: string;
}

export interface FieldMetadata {
  required: boolean;
  array?: boolean;
  description?: string;
  typeName?: string;
  scale?: number;
  allowedValues?: EnumValue[];
  validate?: Validator<Unchecked, Unchecked>[];
  index?: boolean;
  unique?: boolean;
  vector?: boolean;
  serial?: Serial;
  hooks?: Hooks<Unchecked, Unchecked, unknown>;
  renamedFrom?: string;
  convert?: Carry<Unchecked, Unchecked, Unchecked, unknown>;
  backfill?: Carry<Unchecked, Unchecked, Unchecked, unknown>;
  deprecated?: string;
  /** The target is held by name, so that a field does not carry another type along. */
  relation?: RelationConfig<string, string>;
}

export type FieldKind = FieldType | "file";

/** What checks and conversions read of a field. */
export interface FieldShape {
  readonly type: FieldKind;
  readonly metadata: FieldMetadata;
  /** A stored field's validators get an array whole, and any other's get it item by item. */
  readonly stored: boolean;
  readonly fields: Readonly<Record<string, FieldShape>>;
}

/** Anything with an inferred value type: a field or a type. */
export interface Typed<Output = unknown> {
  /** Exists for the compiler only. */
  readonly _output: Output;
}

export type AnyField = FieldShape & Typed;
export type FieldMap = Record<string, AnyField>;

export type output<T> = T extends Typed<infer Output> ? Output : never;

type Flatten<T> = { [Key in keyof T]: T[Key] } & {};

export type StoredKeys<Fields> = {
  [Key in keyof Fields]: Fields[Key] extends { type: "file" } ? never : Key;
}[keyof Fields];

type OptionalKeys<Fields> = {
  [Key in keyof Fields]: null extends output<Fields[Key]> ? Key : never;
}[keyof Fields];

export type RecordOf<Fields> = Flatten<
  { -readonly [Key in Exclude<keyof Fields, OptionalKeys<Fields>>]: output<Fields[Key]> } & {
    -readonly [Key in OptionalKeys<Fields>]?: output<Fields[Key]>;
  }
>;

type Listed<Value, Options> = Options extends { array: true } ? Value[] : Value;

export type WithOptions<Value, Options> = Options extends { assertNonNull: true }
  ? Listed<Value, Options>
  : Options extends { optional: true }
    ? Listed<Value, Options> | null
    : Listed<Value, Options>;

type ItemOf<Value> = Value extends (infer Item)[] ? Item : Value;

/** A field's value type once `Options` have overridden its own. */
export type Overridden<Output, Options> =
  | (Options extends { array: boolean }
      ? Listed<ItemOf<NonNullable<Output>>, Options>
      : NonNullable<Output>)
  | (Options extends { optional: true }
      ? null
      : Options extends { optional: false }
        ? never
        : Extract<Output, null>);

export function splitValidator<Value, Data>(
  validator: Validator<Value, Data>,
): readonly [ValidatorFunction<Value, Data>, string?] {
  return typeof validator === "function" ? [validator] : validator;
}

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
