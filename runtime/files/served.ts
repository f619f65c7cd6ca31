import type { Queryable } from "../../catalog/connection.js";
import type { ServedApp } from "../../catalog/served-app.js";
import { hasCatalogTable } from "../../catalog/version.js";

export function canStoreFiles(db: Queryable): Promise<boolean> {
  return hasCatalogTable(db, "files");
}

/** What is served until a deploy upgrades a catalog that has nowhere to keep files. */
export function withoutFiles(served: ServedApp): ServedApp {
  const types = served.manifest.types.map((type) => ({ ...type, files: undefined }));
  return { ...served, manifest: { ...served.manifest, types } };
}
