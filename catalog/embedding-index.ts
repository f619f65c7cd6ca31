// pgvector's index of the embeddings. A deploy builds it without knowing the model, so each vector
// is padded with zeros to the most dimensions that an index can have. That changes no dot product.

export const INDEXED_DIMENSIONS = 2000;
export const EMBEDDING_INDEX = "embeddings_nearest";
export const IS_INDEXED = `cardinality(vector) <= ${INDEXED_DIMENSIONS}`;

/** Yields no row without pgvector 0.5 or later. `valid` is null while there is no index. */
export const PGVECTOR_QUERY = `SELECT extnamespace::regnamespace::text AS schema,
    (SELECT indisvalid::text FROM pg_index JOIN pg_class c ON c.oid = indexrelid
     WHERE relnamespace = to_regnamespace('_selvage') AND relname = '${EMBEDDING_INDEX}') AS valid
  FROM pg_extension WHERE extname = 'vector' AND has_schema_privilege(extnamespace, 'USAGE')
    AND EXISTS (SELECT FROM pg_am WHERE amname = 'hnsw')`;

/** `array` is SQL for a `real[]`, and `schema` is pgvector's, quoted. */
export function padded(array: string, schema: string): string {
  const zeros = `array_fill(0::real, ARRAY[${INDEXED_DIMENSIONS} - cardinality(${array})])`;
  return `((${array} || ${zeros})::${schema}.vector(${INDEXED_DIMENSIONS}))`;
}
