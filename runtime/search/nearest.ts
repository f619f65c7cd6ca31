// Has pgvector's index choose the rows that are worth ranking.
import { IS_INDEXED, padded } from "../../catalog/embedding-index.js";
import type { TypeDefinition } from "../../model/manifest.js";
import { allOf, type Parameters } from "../database/statement.js";
import type { Access } from "../permissions/access.js";
import { ROOT_ROW, rowSource } from "../read/columns.js";
import type { Score } from "./ranking.js";

const SHORTLIST = 400;

/** SQL for the ids of the records nearest to `wanted`, among the embeddings that `among` admits. */
export function nearestSql(schema: string, among: string, wanted: string): string {
  // The index yields no more rows than this setting, which lasts as long as the statement.
  const widened = `(SELECT set_config('hnsw.ef_search', '${SHORTLIST}', true)) IS NOT NULL`;
  const distance = `${padded("vector", schema)} OPERATOR(${schema}.<#>) ${padded(wanted, schema)}`;
  return `SELECT record FROM _selvage.embeddings e WHERE ${allOf([widened, among, IS_INDEXED])} ORDER BY ${distance} LIMIT ${SHORTLIST}`;
}

/**
 * Every record in the index has a say in what it finds, so none may be hidden from its user.
 * It finds the nearest of a whole table, which is no help to a relation's list.
 */
export function scoresFor(access: Access, alias: string, scores: Score[]): Score[] {
  const isOpen = (type: TypeDefinition): boolean =>
    access.mayUse(type, "read") && access.records(type, "read") === true;
  return scores.map((score) =>
    alias === ROOT_ROW && score.index?.types.every(isOpen) ? score : { ...score, index: undefined },
  );
}

interface List {
  /** The table with its alias. */
  source: string;
  alias: string;
  where: string;
  /** How many rows are to be fetched from its start. */
  count: number;
}

/**
 * A `FROM` item with only the nearest rows, if enough of those match the list and have a current
 * embedding. Otherwise it has every row, so that no filter can leave a page short.
 */
export function shortlisted(scores: Score[], list: List, parameters: Parameters): string {
  const [score, ...others] = scores;
  const { source, alias, where, count } = list;
  if (!score?.index || others.length > 0 || count > SHORTLIST) return source;
  const near = `SELECT * FROM ${source} WHERE ${alias}.id = ANY(ARRAY(${score.index.nearest(parameters)})) AND ${where} AND ${score.of(rowSource(alias), parameters)} IS NOT NULL`;
  const enough = `(SELECT count(*) >= ${count} FROM near)`;
  return `(WITH near AS MATERIALIZED (${near}) SELECT * FROM near WHERE ${enough} UNION ALL SELECT * FROM ${source} WHERE NOT ${enough}) ${alias}`;
}
