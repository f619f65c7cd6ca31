import type { Queryable } from "../../catalog/connection.js";
import type { ServedApp } from "../../catalog/served-app.js";

export async function canStoreFiles(db: Queryable): Promise<boolean> {
  const { rows } = await db.query("SELECT WHERE to_regclass('_selvage.files') IS NOT NULL");
  return rows.length > 0;
}

/** What is served until a deploy upgrades a catalog that has nowhere to keep files. */
export function withoutFiles(served: ServedApp): ServedApp {
  const types = served.manifest.types.map((type) => ({ ...type, files: undefined }));
  return { ...served, manifest: { ...served.manifest, types } };
}
