// Every name that Selvage gives to something in PostgreSQL. Databases store them, so a rule here
// can never change.
import { sha256 } from "./hash.js";
import type { Field } from "./manifest.js";

export const CATALOG_SCHEMA = "_selvage";

/** Marks the indexes, constraints and sequences that Selvage manages. It leaves all others alone. */
export const MANAGED_PREFIX = "sv_";

/** The columns that every table has beside `id`. No field's name may start with an underscore. */
export const SYSTEM_COLUMNS = {
  /** `timestamptz`, never null. With `id` it gives the default order. */
  created: "_created",
  /** `timestamptz`, null until the first update. */
  updated: "_updated",
  /** `uuid`, null for an anonymous caller. */
  createdBy: "_createdBy",
  updatedBy: "_updatedBy",
  /** `jsonb`: the record's own `recordGrants`, or null when it has none. */
  grants: "_grants",
} as const;

const MAX_IDENTIFIER_BYTES = 63;
const POSTGRES_COLUMNS = new Set(["tableoid", "xmin", "cmin", "xmax", "cmax", "ctid"]);

function withHash(readable: string, identity: string, suffix = ""): string {
  const tail = `_${sha256(identity).slice(0, 10)}${suffix}`;
  let head = "";
  for (const character of readable) {
    if (Buffer.byteLength(head + character + tail) > MAX_IDENTIFIER_BYTES) break;
    head += character;
  }
  return head + tail;
}

/** PostgreSQL cuts a longer name silently, which could make two names one. */
function fit(name: string): string {
  return Buffer.byteLength(name) <= MAX_IDENTIFIER_BYTES ? name : withHash(name, name);
}

export function schemaName(namespace: string): string {
  return fit(namespace);
}

export function tableName(type: string): string {
  return fit(type);
}

export function columnName(field: string): string {
  return POSTGRES_COLUMNS.has(field) ? withHash(field, field) : fit(field);
}

function managedName(type: string, fields: string[], kind: string): string {
  const readable = MANAGED_PREFIX + [type, ...fields].join("_");
  const name = `${readable}_${kind}`;
  // With an underscore in a field, `a_b` alone would read the same as `a` and `b`.
  const ambiguous = fields.some((field) => field.includes("_"));
  return ambiguous || Buffer.byteLength(name) > MAX_IDENTIFIER_BYTES
    ? withHash(readable, JSON.stringify([type, ...fields]), `_${kind}`)
    : name;
}

export function primaryKeyName(type: string): string {
  return managedName(type, [], "pkey");
}

export function creationOrderIndexName(type: string): string {
  return managedName(type, [], "order");
}

export function indexName(type: string, fields: string[], unique: boolean): string {
  return managedName(type, fields, unique ? "key" : "idx");
}

export function foreignKeyName(type: string, field: string): string {
  return managedName(type, [field], "fkey");
}

export function enumCheckName(type: string, field: string): string {
  return managedName(type, [field], "check");
}

/** The sequence behind a serial field. The write path draws from it; the column has no default. */
export function sequenceName(type: string, field: string): string {
  return managedName(type, [field], "seq");
}

export function quoteName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** A table, index or sequence with its schema, quoted. */
export function qualify(namespace: string, relation: string): string {
  return `${quoteName(schemaName(namespace))}.${quoteName(relation)}`;
}

export function quoteTable(type: { namespace: string; name: string }): string {
  return qualify(type.namespace, tableName(type.name));
}

export function quoteColumn(field: string): string {
  return quoteName(columnName(field));
}

/** The most digits that a decimal with a scale holds. */
export const DECIMAL_PRECISION = 64;

const COLUMN_TYPES = {
  string: "text",
  enum: "text",
  uuid: "uuid",
  boolean: "boolean",
  integer: "integer",
  float: "numeric",
  decimal: "numeric",
  date: "date",
  time: "time without time zone",
  datetime: "timestamp with time zone",
} as const;

/** A field's column type, as `format_type` spells it. A list of objects is one `jsonb` array. */
export function columnType(field: Pick<Field, "type" | "array" | "scale">): string {
  if (field.type === "nested") return "jsonb";
  const scale = field.scale === undefined ? "" : `(${DECIMAL_PRECISION},${field.scale})`;
  return `${COLUMN_TYPES[field.type]}${scale}${field.array ? "[]" : ""}`;
}

/** Starts the name of a column or table that a release is yet to give its real name. */
export const SHADOW_PREFIX = "_next_";

/** The trigger that notes writes while a deploy checks or fills a table. */
export const WATCH_TRIGGER = `${MANAGED_PREFIX}watch`;

/** Where a revision sets a field's former column aside. */
export function priorColumnName(field: string, revision: number): string {
  return fit(`_before_${revision}_${field}`);
}

/** The check through which a column becomes `NOT NULL` without being read under a lock. */
export function notNullCheckName(type: string, field: string): string {
  return managedName(type, [field], "notnull");
}

/** What something is called while another takes its name. */
export function passingName(name: string): string {
  return withHash(`${MANAGED_PREFIX}passing`, name);
}
