// What may be said of a request in logs, metrics and traces.
import { randomUUID } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { WEBHOOKS_PATH } from "../../catalog/job-webhooks.js";
import { CONSOLE_PATH } from "../console/operators.js";
import { FILES_PATH } from "../files/sql.js";
import type { SpanPlan } from "../observe/spans.js";

export const FILES_ROUTE = `${FILES_PATH}*`;
export const WEBHOOKS_ROUTE = `${WEBHOOKS_PATH}*`;
export const CONSOLE_ROUTE = `${CONSOLE_PATH}/*`;
export const UNKNOWN_ROUTE = "other";
const PROBE_ROUTES = new Set(["/healthz", "/readyz", "/metrics"]);

const SANE_ID = /^\w[\w.:=+/@-]{0,127}$/;

export interface RequestFacts {
  requestId: string;
  method: string;
  /** It may hold a webhook's token, so only `route` is ever written down. */
  path: string;
  route: string;
  /** Probes and scrapes are counted, but neither logged, traced nor refused for overload. */
  probe: boolean;
}

function requestIdOf({ headers }: IncomingMessage): string {
  const given = headers["x-request-id"];
  return typeof given === "string" && SANE_ID.test(given) ? given : randomUUID();
}

/** One of a few names, whatever the path holds. */
function routeOf(path: string): string {
  if (path === "/query") return "/query";
  if (path === "/oauth2/token" || PROBE_ROUTES.has(path)) return path;
  if (path.startsWith(WEBHOOKS_PATH)) return WEBHOOKS_ROUTE;
  if (`${path}/`.startsWith(`${CONSOLE_PATH}/`)) return CONSOLE_ROUTE;
  return path.startsWith(FILES_PATH) ? FILES_ROUTE : UNKNOWN_ROUTE;
}

export function factsOf(request: IncomingMessage): RequestFacts {
  const { url = "", method = "" } = request;
  const end = url.indexOf("?");
  const path = end < 0 ? url : url.slice(0, end);
  const route = routeOf(path);
  return { requestId: requestIdOf(request), method, path, route, probe: PROBE_ROUTES.has(route) };
}

export function requestSpan({ headers }: IncomingMessage, facts: RequestFacts): SpanPlan {
  const { method, route, requestId } = facts;
  const attributes = {
    "http.request.method": method,
    "http.route": route,
    "selvage.request.id": requestId,
  };
  return { name: `${method} ${route}`, kind: "server", attributes, headers };
}

/** The codes in a GraphQL response, whose errors come before its data, which is not parsed. */
export function errorCodesOf(body = ""): string[] {
  if (!body.startsWith('{"errors":')) return [];
  // Inside a string the quotes would be escaped.
  const end = body.indexOf('],"data":');
  const { errors } = JSON.parse(end < 0 ? body : `${body.slice(0, end)}]}`) as {
    errors: { extensions: { code: string } }[];
  };
  return [...new Set(errors.map(({ extensions }) => extensions.code))];
}
