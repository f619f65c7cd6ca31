// All that a statement can call. Nothing here reads a table, a file or a setting, or waits.
import type { TypeName } from "libpg-query";
import { didYouMean, SelvageError } from "../../model/errors.js";
import { quoteName } from "../../model/sql-names.js";
import { only, unsupported, wordsOf } from "./parse.js";

const words = (text: string): Set<string> => new Set(text.split(/\s+/));

const FUNCTIONS = words(`count sum avg min max bool_and bool_or string_agg array_agg
  lower upper initcap length char_length btrim ltrim rtrim substr substring left right replace
  concat concat_ws split_part strpos position starts_with lpad rpad reverse translate md5
  regexp_replace like_escape to_char abs round ceil ceiling floor trunc mod power sqrt sign
  now date_trunc date_part extract timezone make_date to_date to_timestamp gen_random_uuid
  cardinality array_length array_append array_prepend array_cat array_remove array_replace
  array_position array_to_string string_to_array
  to_jsonb jsonb_build_object jsonb_build_array jsonb_set jsonb_typeof jsonb_array_length`);

const OPERATORS = words(
  "= <> < <= > >= + - * / % || ~~ !~~ ~~* !~~* ~ !~ ~* !~* -> ->> #> #>> @> <@ && ?",
);

const TYPES = words(`text varchar int2 int4 int8 numeric float4 float8 bool uuid date time
  timestamp timestamptz interval json jsonb`);

/** The parser spells some standard syntax as a name in pg_catalog. */
function listed(path: string[], list: Set<string>, kind: string): string {
  const name = (path[0] === "pg_catalog" ? path.slice(1) : path).join(".").toLowerCase();
  if (list.has(name)) return name;
  const { code, message } = unsupported(`The ${kind} ${name}`);
  throw new SelvageError(code, message + (list === OPERATORS ? "" : didYouMean(name, list)));
}

export function functionName(path: string[]): string {
  return listed(path, FUNCTIONS, "function");
}

export function operatorSql(path: string[]): string {
  return `OPERATOR(pg_catalog.${listed(path, OPERATORS, "operator")})`;
}

export function typeSql(type: TypeName = {}): string {
  const {
    names,
    typmods = [],
    arrayBounds,
  } = only(type, "names", "typmods", "typemod", "arrayBounds");
  const name = listed(wordsOf(names), TYPES, "type");
  const sizes = typmods.map((size) => {
    if (name !== "interval" && "A_Const" in size && size.A_Const.ival)
      return size.A_Const.ival.ival ?? 0;
    throw unsupported(`This modifier of the type ${name}`);
  });
  const modifier = sizes.length > 0 ? `(${sizes.join(", ")})` : "";
  return `pg_catalog.${quoteName(name)}${modifier}${arrayBounds ? "[]" : ""}`;
}
