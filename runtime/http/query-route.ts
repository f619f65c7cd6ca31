import type { IncomingMessage } from "node:http";
import { callerOf } from "../auth/authenticate.js";
import { Outdated, OUTDATED_ATTEMPTS, STILL_OUTDATED } from "../database/layout.js";
import type { GraphqlRequest } from "../graphql/execute.js";
import { Progress } from "../graphql/progress.js";
import type { Revision } from "../revisions/revision.js";
import { namingSetting } from "../settings.js";
import { parseExactJson } from "../../model/values/exact-json.js";
import { isAbsent, isObject } from "../../model/values/value.js";
import { badRequest, HttpError, readText, type Reply, requireMediaType } from "./exchange.js";

function parseRequest(text: string): GraphqlRequest {
  let body: unknown;
  try {
    body = parseExactJson(text);
  } catch {
    throw badRequest("The body is not valid JSON.");
  }
  if (!isObject(body) || typeof body.query !== "string") {
    throw badRequest('The body must be a JSON object whose "query" is text.');
  }
  const { query, variables, operationName } = body;
  if (!isAbsent(variables) && !isObject(variables)) {
    throw badRequest('"variables" must be an object.');
  }
  if (!isAbsent(body.extensions) && !isObject(body.extensions)) {
    throw badRequest('"extensions" must be an object.');
  }
  if (!isAbsent(operationName) && typeof operationName !== "string") {
    throw badRequest('"operationName" must be text.');
  }
  return {
    query,
    variables: variables ?? undefined,
    operationName: operationName === "" ? undefined : (operationName ?? undefined),
  };
}

export async function answerQuery(
  request: IncomingMessage,
  served: () => Revision,
  refresh: () => Promise<void>,
  maxBodyBytes: number,
  { origin, requestId }: { origin: string; requestId: string },
): Promise<Reply> {
  // A page on another site cannot send this type without a preflight, which CORS then judges.
  requireMediaType(request, "application/json");
  const tooLarge = namingSetting("maxBodyBytes", `The body is larger than ${maxBodyBytes} bytes`);
  const text = await readText(request, maxBodyBytes, tooLarge);
  const mayLag = request.headers["selvage-read"] !== "primary";
  const progress = new Progress();
  for (let attempt = 0; attempt < OUTDATED_ATTEMPTS; attempt++) {
    try {
      // Chosen only now, so that sending a body slowly does not keep old permissions in force.
      const revision = served();
      const caller = await callerOf(request, revision);
      const acting = { caller, origin, requestId, depth: 0 };
      return {
        status: 200,
        body: await revision.execute({ ...parseRequest(text), mayLag }, acting, progress),
      };
    } catch (error) {
      if (error instanceof HttpError && progress.answers.size > 0) {
        return { status: 200, body: progress.refuse(error.code, error.message) };
      }
      if (!(error instanceof Outdated)) throw error;
      await refresh();
    }
  }
  return { status: 200, body: progress.refuse("DATABASE_UNAVAILABLE", STILL_OUTDATED) };
}
