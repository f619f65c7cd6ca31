import type { Serial } from "../model/definitions/type.js";
import {
  type Carry,
  type FieldKind,
  type FieldMetadata,
  type FieldOptions,
  type FieldShape,
  type Hooks,
  isPlainObject,
  type Overridden,
  RELATION_KINDS,
  type RelationConfig,
  type Validator,
} from "./field-metadata.js";
import { checkFunction, checkHooks, checkKeys, checkText, checkValidators } from "./misuse.js";
import { declared } from "./origin.js";
import { type ParseArguments, type ParseResult, parseValue } from "./parse.js";
import type { Unchecked } from "./user.js";

/** A field's own functions cannot know the type that it will join. */
type UnknownRecord = Readonly<Record<string, Unchecked>>;

export type DateResult<Kind> = Kind extends "date" ? Date : never;

export const FIELD_OPTIONS = ["optional", "array", "assertNonNull"];

abstract class BaseField<Kind extends FieldKind, Output, Members extends FieldShape["fields"]> {
  declare readonly _output: Output;
  abstract readonly stored: boolean;

  constructor(
    readonly type: Kind,
    readonly metadata: FieldMetadata,
    /** An object's members. */
    readonly fields: Members,
  ) {
    declared(this, "field");
  }

  description(text: string): this {
    return this.set("description", text);
  }

  /** The GraphQL name of an enum or object in a resolver. */
  typeName(name: string): this {
    return this.set("typeName", name);
  }

  parse(args: ParseArguments): ParseResult<Output> {
    return parseValue(this, args);
  }

  protected set<Key extends keyof FieldMetadata>(key: Key, value: FieldMetadata[Key]): this {
    this.metadata[key] = value;
    return declared(this, key);
  }

  protected setValidators(validators: FieldMetadata["validate"] & {}): this {
    checkValidators(validators);
    return this.set("validate", validators);
  }
}

type ItemOf<Output> = Output extends (infer Item)[] ? Item : NonNullable<Output>;

/** A resolver's argument or result. */
export class TailorField<
  Kind extends FieldKind = FieldKind,
  Output = Unchecked,
  Members extends FieldShape["fields"] = Unchecked,
> extends BaseField<Kind, Output, Members> {
  readonly stored: boolean = false;

  /** Each runs on every item of an array, and never on null. A second call replaces the first. */
  validate(...validators: Validator<ItemOf<Output>, UnknownRecord>[]): this {
    return this.setValidators(validators);
  }

  optional(): TailorField<Kind, Output | null, Members> {
    const field: unknown = this.set("required", false);
    return field as TailorField<Kind, Output | null, Members>;
  }

  nullable(): TailorField<Kind, Output | null, Members> {
    return this.optional();
  }

  required(): TailorField<Kind, NonNullable<Output>, Members> {
    const field: unknown = this.set("required", true);
    return field as TailorField<Kind, NonNullable<Output>, Members>;
  }
}

interface RelationTarget {
  name: string;
  fields: object;
}

/** A stored field. */
export class TailorDBField<
  Kind extends FieldKind = FieldKind,
  Output = Unchecked,
  Members extends FieldShape["fields"] = Unchecked,
> extends BaseField<Kind, Output, Members> {
  readonly stored: boolean = true;

  /** Each runs after all hooks, on null too. A second call replaces the first. */
  validate(...validators: Validator<Output, UnknownRecord>[]): this {
    return this.setValidators(validators);
  }

  optional(): TailorDBField<Kind, Output | null, Members> {
    const field: unknown = this.set("required", false);
    return field as TailorDBField<Kind, Output | null, Members>;
  }

  nullable(): TailorDBField<Kind, Output | null, Members> {
    return this.optional();
  }

  required(): TailorDBField<Kind, NonNullable<Output>, Members> {
    const field: unknown = this.set("required", true);
    return field as TailorDBField<Kind, NonNullable<Output>, Members>;
  }

  index(): this {
    return this.set("index", true);
  }

  unique(): this {
    return this.index().set("unique", true);
  }

  vector(): this {
    return this.set("vector", true);
  }

  serial(serial: Serial): this {
    checkKeys("serial()", serial, ["start", "maxValue", "format"]);
    return this.set("serial", serial);
  }

  /** For checked access to the other fields, use the type's `hooks`. */
  hooks(hooks: Hooks<Output, UnknownRecord, DateResult<Kind>>): this {
    checkHooks(hooks);
    if (this.type === "nested") throw new TypeError("An object field cannot have hooks.");
    return this.set("hooks", hooks);
  }

  /** Moves the stored values of `name` here. Clients may use that name while this stays. */
  renamedFrom(name: string): this {
    checkText("renamedFrom() takes the field's old name", name);
    return this.set("renamedFrom", name);
  }

  /** Makes the new value of each stored one that is not null, in a deploy that retypes the field. */
  convert<Stored = Unchecked, Data = UnknownRecord>(
    convert: Carry<Stored, Data, Output, DateResult<Kind>>,
  ): this {
    checkFunction("convert()", convert);
    return this.set("convert", convert);
  }

  /** Gives a value to each record that lacks one, in a deploy that adds or requires the field. */
  backfill<Data = UnknownRecord>(backfill: Carry<null, Data, Output, DateResult<Kind>>): this {
    checkFunction("backfill()", backfill);
    return this.set("backfill", backfill);
  }

  /** Marks the field `@deprecated` in GraphQL. It goes on working. */
  deprecated(reason: string): this {
    checkText("deprecated() takes the reason that clients are shown", reason);
    return this.set("deprecated", reason);
  }

  relation<Target extends RelationTarget | "self">(
    config: RelationConfig<
      Target,
      Target extends RelationTarget ? keyof Target["fields"] & string : string
    >,
  ): this {
    checkKeys("relation()", config, ["type", "toward", "backward"]);
    checkKeys("toward", config.toward, ["type", "as", "key"]);
    if (!RELATION_KINDS.includes(config.type)) {
      throw new TypeError(
        `"${config.type}" is not a kind of relation. The kinds are ${RELATION_KINDS.join(", ")}.`,
      );
    }
    const target: unknown = config.toward.type;
    const name = isPlainObject(target) ? target.name : target === "self" && target;
    if (typeof name !== "string") {
      throw new TypeError(
        'toward.type must be the result of db.type(), or "self". It is undefined when two files import each other.',
      );
    }
    return this.set("relation", { ...config, toward: { ...config.toward, type: name } });
  }

  clone<const Options extends FieldOptions = object>(
    options?: Options,
  ): TailorDBField<Kind, Overridden<Output, Options>, Members> {
    checkKeys("clone()", options ?? {}, FIELD_OPTIONS);
    const metadata = { ...this.metadata };
    if (options?.optional !== undefined) metadata.required = !options.optional;
    if (options?.array !== undefined) metadata.array = options.array;
    return new TailorDBField(this.type, metadata, this.fields);
  }
}
