// The `vector` argument of a list, and the score that it sorts by.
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
  /** SQL for a number that is higher for a better match, or null for a row that cannot be judged. */
  of(row: Source, parameters: Parameters): string;
  /** SQL for the ids of the best matches, if an index can find them. */
  nearest?: (parameters: Parameters) => string;
}

const RANK: Field = { name: "_rank", type: "float", required: true };
export const BEST_FIRST: SortKey = { field: RANK, descending: true };

/** Below every score. */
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

/** The column that `BEST_FIRST` sorts by. It is rounded so that a cursor holds it exactly. */
export function rankColumn(scores: Score[], row: Source, parameters: Parameters): string {
  const terms = scores.map((score) => `coalesce(${score.of(row, parameters)}, ${UNJUDGED})`);
  return `round((${terms.join(" + ")})::numeric, 6) AS ${RANK.name}`;
}
