import type { Finding } from "../../model/errors.js";
import type { Manifest } from "../../model/manifest.js";
import { ApiError } from "../errors.js";
import { Documents, RequestErrors } from "../graphql/documents.js";
import { buildSchema } from "../graphql/schema.js";
import { resolverFindings } from "../resolvers/fields.js";
import { permissionsOf } from "../revisions/revision.js";
import { onlyOperation } from "../services/request.js";
import { DEFAULT_LIMITS } from "../settings.js";
import type { EmbeddedQuery } from "./embedded-queries.js";
import { assertOwnApp } from "./own-app.js";

const MAX_FAULTS = 5;

function faultsOf(check: () => void): string[] {
  try {
    check();
    return [];
  } catch (error) {
    if (error instanceof ApiError) return [error.message];
    if (!(error instanceof RequestErrors)) throw error;
    return error.errors.slice(0, MAX_FAULTS).map(({ message, locations }) => {
      const line = locations?.[0]?.line;
      return line === undefined ? message : `Its line ${line}: ${message}`;
    });
  }
}

/** Prepares each query as the runtime would, rewrites and old names included. */
export function checkQueries(queries: EmbeddedQuery[], manifest: Manifest): Finding[] {
  const schema = buildSchema(manifest, permissionsOf(manifest));
  const documents = new Documents(schema, DEFAULT_LIMITS, true);
  const findings = queries.flatMap(({ label, subject, query, appName, isOutside }) =>
    faultsOf(() => {
      if (isOutside) {
        onlyOperation(query);
      } else {
        assertOwnApp(appName, manifest.app.name);
        documents.prepare(query).operation(undefined);
      }
    }).map((fault): Finding => ({
      severity: "warning",
      message: `${label} fails when it runs. ${fault}`,
      subject,
    })),
  );
  return [...resolverFindings(manifest, schema), ...findings];
}
