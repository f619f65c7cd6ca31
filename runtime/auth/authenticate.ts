import type { IncomingMessage } from "node:http";
import { authorizationOf } from "../http/exchange.js";
import type { Revision } from "../revisions/revision.js";
import { ANONYMOUS, type Caller } from "./caller.js";
import { unauthenticated } from "./refusals.js";

/** Whom a request acts as. Throws an `HttpError`, or `Outdated` if the revision is behind. */
export async function callerOf(request: IncomingMessage, revision: Revision): Promise<Caller> {
  const [scheme, token] = authorizationOf(request);
  // Clients without a token send an empty header, or the scheme alone.
  if (token === "" && (scheme === "" || scheme === "bearer")) return ANONYMOUS;
  if (scheme !== "bearer") throw unauthenticated();
  return revision.machineUsers.verify(token) ?? revision.people(token);
}
