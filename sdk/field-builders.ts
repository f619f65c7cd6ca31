import type { EnumValue } from "../model/definitions/type.js";
import { FIELD_OPTIONS, type TailorDBField, TailorField } from "./field.js";
import {
  type FieldKind,
  type FieldMap,
  type FieldMetadata,
  type FieldOptions,
  isPlainObject,
  type output as Output,
  type RecordOf,
  type WithOptions,
} from "./field-metadata.js";
import { checkFieldMap, checkKeys } from "./misuse.js";

export type NoMembers = Record<string, never>;

type Built<
  Stored,
  Kind extends FieldKind,
  Value,
  Options,
  Members extends FieldMap = NoMembers,
> = Stored extends true
  ? TailorDBField<Kind, WithOptions<Value, Options>, Members>
  : TailorField<Kind, WithOptions<Value, Options>, Members>;

type Scalar<Stored, Kind extends FieldKind, Value, Known = FieldOptions> = <
  const Options extends Known = Known,
>(
  options?: Options,
) => Built<Stored, Kind, Value, NoInfer<Options>>;

type EnumItem = string | Readonly<EnumValue>;
type ValueOf<Item> = Item extends Readonly<EnumValue> ? Item["value"] : Item;

interface EnumBuilder<Stored> {
  <const Items extends readonly EnumItem[], const Options extends FieldOptions = FieldOptions>(
    values: Items,
    options?: Options,
  ): Built<Stored, "enum", ValueOf<Items[number]>, NoInfer<Options>>;
  <const Items extends EnumItem[]>(
    ...values: Items
  ): Built<Stored, "enum", ValueOf<Items[number]>, FieldOptions>;
  <const Items extends EnumItem[], const Options extends FieldOptions>(
    ...valuesThenOptions: [...Items, Options]
  ): Built<Stored, "enum", ValueOf<Items[number]>, Options>;
}

export interface FieldBuilders<Stored> {
  string: Scalar<Stored, "string", string>;
  uuid: Scalar<Stored, "uuid", string>;
  bool: Scalar<Stored, "boolean", boolean>;
  boolean: Scalar<Stored, "boolean", boolean>;
  int: Scalar<Stored, "integer", number>;
  float: Scalar<Stored, "float", number>;
  number: Scalar<Stored, "float", number>;
  decimal: Scalar<Stored, "decimal", string, FieldOptions & { scale?: number }>;
  date: Scalar<Stored, "date", string>;
  time: Scalar<Stored, "time", string>;
  datetime: Scalar<Stored, "datetime", string | Date>;
  enum: EnumBuilder<Stored>;
  object: <Members extends FieldMap, const Options extends FieldOptions = FieldOptions>(
    fields: Members,
    options?: Options,
  ) => Built<Stored, "nested", RecordOf<Members>, NoInfer<Options>, Members>;
}

function enumValue(item: unknown): EnumValue {
  if (typeof item === "string") return { value: item };
  checkKeys("An enum value that is not a string", item, ["value", "description", "renamedFrom"]);
  return item as EnumValue;
}

function splitEnumArguments(args: unknown[]): [items: unknown[], options?: unknown] {
  const [first, second] = args;
  if (Array.isArray(first)) return [first, second];
  const last = args.at(-1);
  return isPlainObject(last) && !("value" in last) ? [args.slice(0, -1), last] : [args];
}

export function fieldBuilders<Stored extends boolean>(
  Field: new (type: FieldKind, metadata: FieldMetadata, fields: FieldMap) => unknown,
): FieldBuilders<Stored> {
  const build = (
    kind: FieldKind,
    options: unknown = {},
    more: Partial<FieldMetadata> = {},
    members: FieldMap = {},
  ): unknown => {
    const known = kind === "decimal" ? [...FIELD_OPTIONS, "scale"] : FIELD_OPTIONS;
    checkKeys(`A field of type ${kind}`, options, known);
    const { optional, array, scale } = options as FieldOptions & { scale?: number };
    const metadata = {
      required: !optional,
      ...(array && { array }),
      ...(scale !== undefined && { scale }),
      ...more,
    };
    return new Field(kind, metadata, members);
  };
  const scalar = (kind: FieldKind) => (options?: unknown) => build(kind, options);
  const builders: Record<keyof FieldBuilders<Stored>, unknown> = {
    string: scalar("string"),
    uuid: scalar("uuid"),
    bool: scalar("boolean"),
    boolean: scalar("boolean"),
    int: scalar("integer"),
    float: scalar("float"),
    number: scalar("float"),
    decimal: scalar("decimal"),
    date: scalar("date"),
    time: scalar("time"),
    datetime: scalar("datetime"),
    enum: (...args: unknown[]) => {
      const [items, options] = splitEnumArguments(args);
      return build("enum", options, { allowedValues: items.map(enumValue) });
    },
    object: (fields: FieldMap, options?: unknown) => {
      checkFieldMap("object()", fields);
      return build("nested", options, {}, fields);
    },
  };
  return builders as FieldBuilders<Stored>;
}

/** Builds the arguments and results of resolvers. */
export const t: FieldBuilders<false> = /* @__PURE__ */ fieldBuilders(TailorField);

// eslint-disable-next-line @typescript-eslint/no-namespace -- apps write `t.infer<T>`
export declare namespace t {
  type infer<T> = Output<T>;
  type output<T> = Output<T>;
}
