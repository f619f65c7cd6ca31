// Finds the GraphQL that an app's resolvers and executors hold.
import type { Finding, Subject } from "../../model/errors.js";
import type { Manifest } from "../../model/manifest.js";
import { memberKey } from "../../model/members.js";

export interface EmbeddedQuery {
  /** Such as `The query of step "load"`. */
  label: string;
  subject: Subject;
  query: string;
  appName?: string;
  /** It goes to a service or a Url, whose schema is not known here. */
  isOutside: boolean;
}

export function embeddedQueries({ resolvers, executors }: Manifest): EmbeddedQuery[] {
  const found: EmbeddedQuery[] = [];
  for (const resolver of resolvers) {
    if (resolver.body.kind !== "pipeline") continue;
    for (const { name, operation, service } of resolver.body.steps) {
      const query = service?.query ?? operation?.query;
      if (query === undefined) continue;
      const path = ["body", "steps", name, service ? "service" : "operation", "query"];
      found.push({
        label: `The query of step "${name}"`,
        subject: { key: memberKey("resolver", resolver), path },
        query,
        appName: operation?.appName,
        isOutside: Boolean(service ?? operation?.url),
      });
    }
  }
  for (const executor of executors) {
    if (executor.target.kind !== "graphql") continue;
    const { query, appName } = executor.target;
    const subject = { key: memberKey("executor", executor), path: ["target", "query"] };
    found.push({ label: "Its query", subject, query, appName, isOutside: false });
  }
  return found;
}

/**
 * A warning for each fault that would fail an embedded query whenever it ran, and for each resolver
 * that the API leaves out. Needs no database, and builds no schema for an app without such queries,
 * unless `thorough` asks for its resolvers to be checked all the same.
 */
export async function checkEmbeddedQueries(
  manifest: Manifest,
  thorough = false,
): Promise<Finding[]> {
  const queries = embeddedQueries(manifest);
  if (queries.length === 0 && !(thorough && manifest.resolvers.length > 0)) return [];
  const { checkQueries } = await import("./query-faults.js");
  return checkQueries(queries, manifest);
}
