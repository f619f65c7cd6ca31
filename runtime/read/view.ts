import type { TypeDefinition } from "../../model/manifest.js";
import { quoteTable } from "../../model/sql-names.js";
import { ruleSql } from "../permissions/rule.js";
import type { Binding } from "./template.js";

/** Rows of Selvage's own that are selected, filtered and paged like an app's records. */
export interface View extends TypeDefinition {
  /** A subquery with a column for `id`, for `_created` and for each field. */
  rows(): string;
  /** The condition under which the caller may see the row called `alias`. */
  readable(alias: string, binding: Binding): string;
}

export function isView(type: TypeDefinition | undefined): type is View {
  return type !== undefined && "rows" in type;
}

/** What follows `FROM`. */
export function relationOf(type: TypeDefinition): string {
  return isView(type) ? type.rows() : quoteTable(type);
}

/** A relation is no way round the target's permissions: what they refuse is left out. */
export function readableSql(type: TypeDefinition, alias: string, binding: Binding): string {
  if (isView(type)) return type.readable(alias, binding);
  const { access, parameters } = binding;
  return ruleSql(access.mayUse(type, "read") && access.records(type, "read"), alias, parameters);
}
