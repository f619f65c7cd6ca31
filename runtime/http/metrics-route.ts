import type { IncomingMessage } from "node:http";
import { sameSecret } from "../../model/hash.js";
import { isFromThisMachine } from "../auth/addresses.js";
import { type Family, prometheusText } from "../observe/prometheus.js";
import { authorizationOf, HttpError, type Reply } from "./exchange.js";

function requireReader(request: IncomingMessage, token: string | undefined): void {
  if (token === undefined) {
    if (isFromThisMachine(request)) return;
    const message = "Metrics are served only to this machine, until SELVAGE_METRICS_TOKEN is set.";
    throw new HttpError(403, "IP_NOT_ALLOWED", message);
  }
  const [scheme, given] = authorizationOf(request);
  const matches = sameSecret(token, given);
  if (scheme === "bearer" && matches) return;
  throw new HttpError(401, "UNAUTHENTICATED", "Send SELVAGE_METRICS_TOKEN as a bearer token.", {
    "www-authenticate": "Bearer",
  });
}

export async function answerMetrics(
  request: IncomingMessage,
  token: string | undefined,
  read: () => Promise<Family[]>,
): Promise<Reply> {
  requireReader(request, token);
  const headers = { "content-type": "text/plain; version=0.0.4; charset=utf-8" };
  return { status: 200, body: prometheusText(await read()), headers };
}
