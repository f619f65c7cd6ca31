import type { Script } from "./script.js";

export const FIELD_TYPES = [
  "string",
  "uuid",
  "boolean",
  "integer",
  "float",
  "decimal",
  "date",
  "time",
  "datetime",
  "enum",
  "nested",
] as const;

export type FieldType = (typeof FIELD_TYPES)[number];

export interface EnumValue {
  value: string;
  description?: string;
  /** Rows that hold this other value come to hold `value`. */
  renamedFrom?: string;
}

/** A hook's result replaces whatever the caller sent. */
export interface Hooks {
  create?: Script;
  update?: Script;
}

/**
 * The action fires when the script yields true: `deny` fails the write, while `allow` and `skip`
 * end the list. A TypeScript validator passes on true, so its bundle negates it and denies.
 */
export interface Validator {
  script: Script;
  action: "deny" | "allow" | "skip";
  message?: string;
}

export interface Serial {
  start: number;
  maxValue?: number;
  /** For strings: printf style, with exactly one of `%d`, `%o`, `%x` and `%X`. */
  format?: string;
}

/** Points at a type of the same namespace. */
export interface ForeignKey {
  type: string;
  /** The target's field; `id` when absent. */
  field?: string;
}

/** A GraphQL field with no column. It yields the rows whose `targetField` equals `sourceField`. */
export interface Relation {
  name: string;
  description?: string;
  sourceField: string;
  targetType: string;
  /** `id` when absent. */
  targetField?: string;
  /** Yields a connection rather than one record. */
  many?: boolean;
  /** The opposite field, which appears on the target type. */
  backward?: { name: string; many?: boolean; description?: string };
}

export interface Field {
  name: string;
  type: FieldType;
  description?: string;
  required?: boolean;
  array?: boolean;
  /** Implied by `unique` and, except on arrays, by `foreignKey`. */
  index?: boolean;
  unique?: boolean;
  vector?: boolean;
  /** Digits after the point, for a decimal. */
  scale?: number;
  /** An enum's members. */
  values?: EnumValue[];
  /** A nested object's members. */
  fields?: Field[];
  /** A nested object's links, whose `sourceField` is one of its members. */
  relations?: Relation[];
  foreignKey?: ForeignKey;
  serial?: Serial;
  hooks?: Hooks;
  validate?: Validator[];
  /** The field's former name. Its values move, and clients may go on using that name. */
  renamedFrom?: string;
  /** Makes the new value of each stored one, in a deploy that changes the field's type. */
  convert?: Script;
  /** Gives a value to each row that lacks one, in a deploy that adds or requires the field. */
  backfill?: Script;
  /** Why clients should stop using the field. */
  deprecated?: string;
}

export interface Index {
  name: string;
  fields: string[];
  unique?: boolean;
}

export interface FileField {
  name: string;
  description?: string;
}

export interface TypeSettings {
  aggregation?: boolean;
  bulkUpsert?: boolean;
  publishEvents?: boolean;
  /** The page size when a query asks for none; 100 when absent. */
  defaultPageSize?: number;
  /** 1000 when absent. */
  maxBulkUpsertSize?: number;
}

/** A type as it is written: the plural may be left to be derived. */
export interface TypeDraft {
  namespace: string;
  name: string;
  plural?: string;
  description?: string;
  /** In declared order, which is the order of hooks. `id` is implicit and never listed. */
  fields: Field[];
  relations?: Relation[];
  indexes?: Index[];
  files?: FileField[];
  settings?: TypeSettings;
  /** The type belongs to another service, as `State` does to StateFlow; links to it resolve there. */
  extends?: boolean;
  /** The type's former name, in the same namespace. */
  renamedFrom?: string;
}

export interface TypeDefinition extends TypeDraft {
  plural: string;
}
