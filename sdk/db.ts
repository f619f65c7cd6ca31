import { type DateResult, TailorDBField } from "./field.js";
import { type FieldBuilders, fieldBuilders, type NoMembers } from "./field-builders.js";
import type {
  FieldKind,
  FieldMap,
  FieldOptions,
  Hooks,
  output,
  Overridden,
  RecordOf,
  StoredKeys,
  Validator,
} from "./field-metadata.js";
import { checkFieldMap, checkKeys, checkText, isValidatorWithMessage } from "./misuse.js";
import { declared } from "./origin.js";
import type { TailorTypeGqlPermission, TailorTypePermission } from "./permission.js";
import type { Unchecked, UserAttributes } from "./user.js";

export interface IndexConfig<Name> {
  fields: readonly [Name, Name, ...Name[]];
  unique?: boolean;
  name?: string;
}

export interface Features {
  aggregation?: boolean;
  bulkUpsert?: boolean;
  publishEvents?: boolean;
  publishRecordEvents?: boolean;
  pluralForm?: string;
}

const FEATURES = [
  "aggregation",
  "bulkUpsert",
  "publishEvents",
  "publishRecordEvents",
  "pluralForm",
];

export interface TypeMetadata {
  description?: string;
  renamedFrom?: string;
  features: Features;
  indexes: IndexConfig<string>[];
  /** Descriptions by name. */
  files: Record<string, string>;
  permission?: TailorTypePermission<Unchecked>;
  gqlPermission?: TailorTypeGqlPermission<Unchecked>;
}

type TypeHooks<Fields extends FieldMap> = {
  [Key in Exclude<keyof Fields, "id">]?: Hooks<
    output<Fields[Key]>,
    Readonly<RecordOf<Fields>>,
    DateResult<Fields[Key]["type"]>
  >;
};

type OneOrMore<Item> = Item | readonly Item[];

type TypeValidators<Fields> = {
  [Key in Exclude<keyof Fields, "id">]?: OneOrMore<
    Validator<output<Fields[Key]>, Readonly<RecordOf<Fields>>>
  >;
};

type Cloned<Field, Options> =
  Field extends TailorDBField<infer Kind, infer Output, infer Members>
    ? TailorDBField<Kind, Overridden<Output, Options>, Members>
    : never;

/** A table, its API and the rules that guard it. */
export class TailorDBType<Fields extends FieldMap = Unchecked> {
  declare readonly _output: RecordOf<Fields>;

  constructor(
    readonly name: string,
    readonly fields: Fields,
    readonly metadata: TypeMetadata,
  ) {
    declared(this, "type");
  }

  description(text: string): this {
    return this.set("description", text);
  }

  /** Moves the records of the type `name` here. Clients may use that name while this stays. */
  renamedFrom(name: string): this {
    checkText("renamedFrom() takes the type's old name", name);
    return this.set("renamedFrom", name);
  }

  hooks(hooks: TypeHooks<Fields>): this {
    for (const [name, given] of Object.entries<unknown>(hooks)) {
      if (given === undefined) continue;
      if (this.field(name).metadata.hooks) {
        throw new TypeError(`${this.name}.${name} has hooks already: declare them in one place.`);
      }
      this.ownCopy(name).hooks(given as Hooks<unknown, unknown>);
    }
    return this;
  }

  /** These run after any that the field has itself. */
  validate(validators: TypeValidators<Fields>): this {
    for (const [name, given] of Object.entries<unknown>(validators)) {
      if (given === undefined) continue;
      const own = this.field(name).metadata.validate ?? [];
      const list = Array.isArray(given) && !isValidatorWithMessage(given) ? given : [given];
      this.ownCopy(name).validate(...own, ...(list as Validator<unknown, unknown>[]));
    }
    return this;
  }

  /** A second call replaces the first. */
  indexes(...indexes: IndexConfig<keyof Fields & string>[]): this {
    for (const index of indexes) {
      checkKeys("An index", index, ["fields", "unique", "name"]);
      if (!Array.isArray(index.fields)) throw new TypeError("An index needs a list of fields.");
    }
    return this.set("indexes", indexes);
  }

  /** Attachments: a description for each name. */
  files(files: Record<string, string>): this {
    return this.set("files", { ...this.metadata.files, ...files });
  }

  features(features: Features): this {
    checkKeys("features()", features, FEATURES);
    return this.set("features", { ...this.metadata.features, ...features });
  }

  permission<User = UserAttributes>(
    permission: TailorTypePermission<NoInfer<User>, RecordOf<Fields>>,
  ): this {
    checkKeys("permission()", permission, ["create", "read", "update", "delete"]);
    return this.set("permission", permission);
  }

  gqlPermission<User = UserAttributes>(policies: TailorTypeGqlPermission<NoInfer<User>>): this {
    if (!Array.isArray(policies)) throw new TypeError("gqlPermission() takes a list of policies.");
    return this.set("gqlPermission", policies);
  }

  pickFields<Key extends keyof Fields & string, const Options extends FieldOptions = object>(
    keys: readonly Key[],
    options?: Options,
  ): { [Name in Key]: Cloned<Fields[Name], Options> } {
    const picked = keys.map((key) => [key, this.field(key).clone(options)]);
    return Object.fromEntries(picked) as { [Name in Key]: Cloned<Fields[Name], Options> };
  }

  omitFields<Key extends keyof Fields & string>(keys: readonly Key[]): Omit<Fields, Key> {
    const omitted = new Set<unknown>(keys);
    for (const key of keys) this.field(key);
    const kept = Object.entries(this.fields).filter(([name]) => !omitted.has(name));
    return Object.fromEntries(kept) as Omit<Fields, Key>;
  }

  private field(name: string): TailorDBField {
    if (Object.hasOwn(this.fields, name)) return this.fields[name] as TailorDBField;
    const names = Object.keys(this.fields).join(", ");
    throw new TypeError(`${this.name} has no field "${name}". Its fields are ${names}.`);
  }

  /** Types may share a field, and what one type adds to it must not reach the others. */
  private ownCopy(name: string): TailorDBField {
    if (name === "id") throw new TypeError('"id" cannot have hooks or validators.');
    const copy = this.field(name).clone();
    (this.fields as FieldMap)[name] = copy;
    return copy;
  }

  private set<Key extends keyof TypeMetadata>(key: Key, value: TypeMetadata[Key]): this {
    this.metadata[key] = value;
    return declared(this, key);
  }
}

/** The result of `db.type`. */
export type TailorDBInstance<Fields extends FieldMap = Unchecked> = TailorDBType<Fields>;

type Plain<Kind extends FieldKind, Output> = TailorDBField<Kind, Output, NoMembers>;
type TypeName = string | readonly [name: string, plural: string];
type DeclaredFields = FieldMap & { id?: never };

type TypeOf<Fields extends FieldMap> = TailorDBType<
  { id: Plain<"uuid", string> } & Pick<Fields, StoredKeys<Fields>>
>;

interface Db extends FieldBuilders<true> {
  type<Fields extends DeclaredFields>(name: TypeName, fields: Fields): TypeOf<Fields>;
  type<Fields extends DeclaredFields>(
    name: TypeName,
    description: string,
    fields: Fields,
  ): TypeOf<Fields>;
  /** An attachment, which is the same as an entry in the type's `files`. */
  file(): Plain<"file", unknown>;
  fields: {
    /** `updatedAt` is null until the first update. */
    timestamps(): {
      createdAt: Plain<"datetime", string | Date>;
      updatedAt: Plain<"datetime", string | Date | null>;
    };
  };
}

function createDb(): Db {
  const builders = fieldBuilders<true>(TailorDBField);
  const type = (typeName: TypeName, ...rest: [FieldMap] | [string, FieldMap]): TailorDBType => {
    const [description, given] = rest.length === 2 ? rest : [undefined, rest[0]];
    const [name, pluralForm] = (Array.isArray(typeName) ? typeName : [typeName]) as unknown[];
    if (typeof name !== "string") throw new TypeError("db.type() takes the type's name first.");
    checkFieldMap(`db.type("${name}")`, given);
    if (Object.hasOwn(given, "id")) {
      throw new TypeError(`Every type has an "id" already, so ${name} must not declare one.`);
    }
    const entries = Object.entries(given);
    const stored = entries.filter(([, field]) => field.type !== "file");
    const files = entries
      .filter(([, field]) => field.type === "file")
      .map(([key, field]) => [key, field.metadata.description ?? ""] as const);
    return new TailorDBType(
      name,
      { id: builders.uuid(), ...Object.fromEntries(stored) },
      {
        description,
        features: { pluralForm: pluralForm as string | undefined },
        indexes: [],
        files: Object.fromEntries(files),
      },
    );
  };
  return {
    ...builders,
    type,
    file: () => new TailorDBField("file", { required: false }, {}),
    fields: {
      timestamps: () => ({
        createdAt: builders.datetime().hooks({ create: () => new Date() }),
        updatedAt: builders.datetime({ optional: true }).hooks({ update: () => new Date() }),
      }),
    },
  };
}

/** Builds stored types and their fields. */
export const db: Db = /* @__PURE__ */ createDb();
