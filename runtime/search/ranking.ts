// The `vector` argument of a list, and the score that it sorts by.
import { createHash } from "node:crypto";
import { type GraphQLFieldConfigArgumentMap, GraphQLInputObjectType, GraphQLString } from "graphql";
import type { Field, TypeDefinition } from "../../model/manifest.js";
import type { Parameters } from "../database/statement.js";
import { oldFieldNames, withOldInputs } from "../graphql/old-names.js";
import type { TypeRegistry } from "../graphql/type-registry.js";
import type { Source } from "../read/columns.js";
import type { SortKey } from "../read/order.js";
import { vectorFields } from "./sql.js";

/** How well one field matches one text. */
export interface Score {
  field: Field;
  text: string;
  /** SQL for a number that is higher for a better match, or null for a row that cannot be judged. */
  of(row: Source, parameters: Parameters): string;
  index?: {
    /** The types whose records it holds. */
    types: TypeDefinition[];
    /** SQL for the ids of the best matches. */
    nearest(parameters: Parameters): string;
  };
}

const RANK: Field = { name: "_rank", type: "float", required: true };

/** Below every score of one field. */
const UNJUDGED = -2;

export function vectorArgument(
  registry: TypeRegistry,
  type: TypeDefinition,
): GraphQLFieldConfigArgumentMap {
  const searchable = vectorFields(type);
  if (searchable.length === 0) return {};
  const texts = Object.fromEntries(searchable.map(({ name }) => [name, { type: GraphQLString }]));
  const fields = withOldInputs(texts, oldFieldNames(type.fields));
  const make = (name: string): GraphQLInputObjectType =>
    new GraphQLInputObjectType({ name, fields });
  const description = "Puts first the records whose field best matches this text.";
  return { vector: { type: registry.once(type, `${type.name}VectorInput`, make), description } };
}

export function bestFirst(scores: Score[]): SortKey {
  const texts = JSON.stringify(scores.map(({ text }) => text));
  const hash = createHash("sha256").update(texts).digest("hex").slice(0, 16);
  const search = { fields: scores.map(({ field }) => field), hash };
  return { field: RANK, descending: true, search };
}

/** It is rounded so that a cursor holds it exactly. */
export function rankSql(scores: Score[], row: Source, parameters: Parameters): string {
  const terms = scores.map((score) => `(${score.of(row, parameters)})`).join(", ");
  // `sum` passes over nulls, and is null only if every term is.
  const sum = scores.length > 1 ? `(SELECT sum(term) FROM (VALUES ${terms}) terms(term))` : terms;
  return `round(coalesce(${sum}, ${UNJUDGED * scores.length})::numeric, 6)`;
}

/** The column that `bestFirst` sorts by. */
export function rankColumn(scores: Score[], row: Source, parameters: Parameters): string {
  return `${rankSql(scores, row, parameters)} AS ${RANK.name}`;
}
