// What vector fields need of the database, which the runtime has no right to make.
import { EMBEDDING_INDEX, IS_INDEXED, padded } from "../../../catalog/embedding-index.js";
import type { Extensions } from "../extensions.js";
import type { Work } from "./plan.js";
import type { TablePlanner } from "./table-planner.js";

function planTrigrams(work: Work, field: string, { trigrams }: Extensions): void {
  if (trigrams === "installed") return;
  if (trigrams === "available") {
    const sql = "CREATE EXTENSION IF NOT EXISTS pg_trgm SCHEMA _selvage";
    work.steps.push({ phase: "expand", sql, lock: "none", reason: "pg_trgm is missing" });
    return;
  }
  const remedy =
    trigrams === "absent"
      ? "which this server does not have. Install PostgreSQL's contrib modules"
      : 'which this role may not install. Have the database\'s owner run "CREATE EXTENSION pg_trgm"';
  work.refusals.push({
    code: "EXTENSION_MISSING",
    message: `The vector field "${field}" needs the pg_trgm extension, ${remedy}.`,
  });
}

function planEmbeddingIndex(work: Work, { pgvector }: Extensions): void {
  if (!pgvector || pgvector.valid === "true") return;
  const { schema, valid } = pgvector;
  const key = `${padded("vector", schema)} ${schema}.vector_ip_ops`;
  const create = `CREATE INDEX CONCURRENTLY IF NOT EXISTS ${EMBEDDING_INDEX} ON _selvage.embeddings USING hnsw (${key}) WHERE ${IS_INDEXED}`;
  work.steps.push({
    phase: "expand",
    sql: valid === null ? create : `REINDEX INDEX CONCURRENTLY _selvage.${EMBEDDING_INDEX}`,
    lock: "SHARE UPDATE EXCLUSIVE",
    reason: "the embeddings have no index",
    online: true,
  });
}

export function planSearch({ type, context, work }: TablePlanner): void {
  const field = type.fields.find(({ vector }) => vector);
  if (!field) return;
  planTrigrams(work, field.name, context.inspection.extensions);
  planEmbeddingIndex(work, context.inspection.extensions);
}
