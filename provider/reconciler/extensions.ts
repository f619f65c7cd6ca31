import type { Queryable } from "../../catalog/connection.js";
import { PGVECTOR_QUERY } from "../../catalog/embedding-index.js";

/** The extensions that search uses, as the deploying role finds them. */
export interface Extensions {
  trigrams: "installed" | "available" | "forbidden" | "absent";
  pgvector: { schema: string; valid: "true" | "false" | null } | undefined;
}

export async function readExtensions(db: Queryable): Promise<Extensions> {
  const trigrams = await db.query<{ state: Extensions["trigrams"] }>(
    `SELECT CASE WHEN EXISTS (SELECT FROM pg_extension WHERE extname = 'pg_trgm') THEN 'installed'
       WHEN NOT EXISTS (SELECT FROM pg_available_extensions WHERE name = 'pg_trgm') THEN 'absent'
       WHEN has_database_privilege(current_database(), 'CREATE') THEN 'available'
       ELSE 'forbidden' END AS state`,
  );
  const pgvector = await db.query<NonNullable<Extensions["pgvector"]>>(PGVECTOR_QUERY);
  return { trigrams: trigrams.rows[0]?.state ?? "absent", pgvector: pgvector.rows[0] };
}
