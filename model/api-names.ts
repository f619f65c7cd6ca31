// Every name that Selvage derives for the GraphQL API. Clients spell these out.
import { pluralize, singularize } from "inflection";
import type { TypeDefinition } from "./manifest.js";

export const TYPE_NAME = /^[A-Z][A-Za-z0-9]{0,63}$/;

export const GRAPHQL_NAME = /^(?!__)[A-Za-z_]\w*$/;

/** Only the first letter changes: `APIKey` gives `aPIKey`. */
export function lowerFirst(name: string): string {
  return name.charAt(0).toLowerCase() + name.slice(1);
}

export function upperFirst(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1);
}

export function pluralOf(type: string): string {
  return pluralize(type);
}

/** `order_items` gives `OrderItem`. A name that a type can have is kept, unless it is a plural. */
export function typeNameOfTable(table: string): string {
  const words = table.split(/[\W_]+/).filter(Boolean);
  return [...words.slice(0, -1), singularize(words.at(-1) ?? "")].map(upperFirst).join("");
}

/** The default name of a relation's field on its source. */
export function forwardName(targetType: string, field: string, toSelf: boolean): string {
  return toSelf ? field.replace(/(ID|Id|id)$/, "") : lowerFirst(targetType);
}

/** The default name of a relation's field on its target. It ignores an explicit plural. */
export function backwardName(sourceType: string, many: boolean): string {
  return (many ? pluralize : singularize)(lowerFirst(sourceType));
}

export function defaultIndexName(fields: string[]): string {
  return ["idx", ...fields].join("_");
}

/** The GraphQL type of an enum or object at `path` within a type, as in `OrderAddressCountry`. */
export function fieldTypeName(type: string, path: string[]): string {
  return type + path.map(upperFirst).join("");
}

/** What the names of the filters of each scalar start with. */
export const FILTER_PREFIXES = {
  string: "String",
  uuid: "UUID",
  boolean: "Bool",
  integer: "Integer",
  float: "Float",
  decimal: "Decimal",
  date: "Date",
  time: "Time",
  datetime: "Datetime",
};

export interface RootNames {
  get: string;
  getBy: string;
  list: string;
  aggregate: string;
  /** The older name, which is made from the singular. */
  aggregateOne: string;
  create: string;
  update: string;
  delete: string;
  bulkUpsert: string;
  bulkUpsertBy: string;
  permission: string;
  change: string;
}

export function rootNames(type: Pick<TypeDefinition, "name" | "plural" | "extends">): RootNames {
  const one = type.extends ? `Extend${type.name}` : type.name;
  const many = (type.extends ? "Extend" : "") + upperFirst(type.plural);
  return {
    get: lowerFirst(one),
    getBy: `${lowerFirst(one)}By`,
    list: lowerFirst(many),
    aggregate: `aggregate${many}`,
    aggregateOne: `aggregate${one}`,
    create: `create${one}`,
    update: `update${one}`,
    delete: `delete${one}`,
    bulkUpsert: `bulkUpsert${many}`,
    bulkUpsertBy: `bulkUpsert${many}By`,
    permission: `${lowerFirst(one)}Permission`,
    change: `change${one}`,
  };
}

/** `part` is empty for a group itself, and otherwise such as `GroupBy` or `Count`. */
export function aggregationTypeName(
  { plural }: Pick<TypeDefinition, "plural">,
  part: string,
): string {
  return `${upperFirst(plural)}Aggregation${part}Result`;
}

export function upsertKeyEnumName(type: string): string {
  return `BulkUpsert${type}ByFieldEnum`;
}

export interface TypeNames {
  record: string;
  connection: string;
  edge: string;
  createInput: string;
  updateInput: string;
  queryInput: string;
  orderInput: string;
  orderFieldEnum: string;
}

export function typeNames({ name }: Pick<TypeDefinition, "name">): TypeNames {
  return {
    record: name,
    connection: `${name}Connection`,
    edge: `${name}Edge`,
    createInput: `${name}CreateInput`,
    updateInput: `${name}UpdateInput`,
    queryInput: `${name}QueryInput`,
    orderInput: `${name}OrderInput`,
    orderFieldEnum: `${name}OrderFieldEnum`,
  };
}
