import type { Field, TypeDefinition } from "../../model/manifest.js";
import { ID_FIELD } from "../../model/relations.js";
import { quoteText } from "../database/statement.js";
import { typeIdSql } from "../files/sql.js";
import type { Source } from "../read/columns.js";

export function vectorFields(type: TypeDefinition): Field[] {
  return type.fields.filter(({ vector }) => vector);
}

export function textHash(text: string): string {
  return `sha256(convert_to(${text}, 'UTF8'))`;
}

/** Holds for the rows of `_selvage.embeddings`, called `e`, that one model made of one field. */
export function isOfField(type: TypeDefinition, field: Field, model: string): string {
  return `e.type = ${typeIdSql(type)} AND e.field = ${quoteText(field.name)} AND e.model = ${model}`;
}

/** Holds for the one of those that was made from the text in `row`. */
export function isEmbeddingOf(
  type: TypeDefinition,
  field: Field,
  row: Source,
  model: string,
): string {
  return `${isOfField(type, field, model)} AND e.record = ${row(ID_FIELD)} AND e.text_hash = ${textHash(row(field))}`;
}
