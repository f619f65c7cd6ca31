// Runs GraphQL from within the service, as a pipeline step or an executor does.
import { parseExactJson } from "../../model/values/exact-json.js";
import { Outdated, OUTDATED_ATTEMPTS, STILL_OUTDATED } from "../database/layout.js";
import { ApiError, type ErrorCode } from "../errors.js";
import type { GraphqlRequest } from "../graphql/execute.js";
import { Progress } from "../graphql/progress.js";
import type { Invocation } from "./invocation.js";

export interface OperationResult {
  /** A number that a double would round is a `Decimal`. */
  data?: Record<string, unknown> | null;
  errors?: { message: string; path?: (string | number)[]; extensions: { code: ErrorCode } }[];
}

/** An operation that a release overtakes goes on under the new revision, and no field runs twice. */
export async function runOperation(
  request: GraphqlRequest,
  invocation: Invocation,
): Promise<OperationResult> {
  const { services } = invocation.revision;
  const progress = new Progress();
  let { revision } = invocation;
  for (let attempt = 0; attempt < OUTDATED_ATTEMPTS; attempt++) {
    invocation.signal?.throwIfAborted();
    try {
      return parseExactJson(
        await revision.execute(request, invocation, progress),
      ) as OperationResult;
    } catch (error) {
      if (!(error instanceof Outdated)) throw error;
      await services.refresh();
      revision = services.current() ?? revision;
    }
  }
  throw new ApiError("DATABASE_UNAVAILABLE", STILL_OUTDATED);
}
