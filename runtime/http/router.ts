import type { IncomingMessage } from "node:http";
import { internalError, type Log } from "../errors.js";
import { answerWebhook, WEBHOOKS_PATH } from "../executors/webhook-route.js";
import type { Files } from "../files/index.js";
import { answerFile, FILE_METHODS, originOf } from "../files/route.js";
import { FILES_PATH } from "../files/sql.js";
import type { Revision } from "../revisions/revision.js";
import type { RevisionWatcher } from "../revisions/watcher.js";
import type { RuntimeLimits } from "../settings.js";
import { HttpError, type Reply } from "./exchange.js";
import { answerQuery } from "./query-route.js";
import { answerReady } from "./ready-route.js";
import { answerToken } from "./token-route.js";

const PREFLIGHT_SECONDS = 600;

function requireMethod(request: IncomingMessage, ...methods: string[]): void {
  if (methods.includes(request.method ?? "")) return;
  const allow = methods.join(", ");
  throw new HttpError(405, "BAD_REQUEST", `This address takes only ${allow}.`, { allow });
}

function asksForPage({ method, headers }: IncomingMessage): boolean {
  const types = (headers.accept ?? "").toLowerCase().replace(/\s/g, "").split(",");
  const isHtml = (type: string): boolean => type.split(";")[0] === "text/html";
  return method === "GET" && types.some((type) => isHtml(type) && !/;q=0(\.0*)?$/.test(type));
}

function preflight({ headers }: IncomingMessage, methods: string[]): Reply {
  return {
    status: 204,
    headers: {
      "access-control-allow-methods": methods.join(", "),
      "access-control-allow-headers": headers["access-control-request-headers"] ?? "",
      "access-control-max-age": String(PREFLIGHT_SECONDS),
    },
  };
}

export class Router {
  constructor(
    private readonly watcher: RevisionWatcher,
    private readonly limits: RuntimeLimits,
    private readonly files: Files,
    private readonly log: Log,
  ) {}

  /** Never rejects. */
  async answer(request: IncomingMessage): Promise<Reply> {
    const reply = await this.route(request).catch((error: unknown) => this.failure(error));
    const { origin } = request.headers;
    if (origin === undefined || !this.watcher.current?.gate.admitsOrigin(origin)) return reply;
    const headers = {
      ...reply.headers,
      "access-control-allow-origin": origin,
      "access-control-allow-credentials": "true",
    };
    return { ...reply, headers };
  }

  private async route(request: IncomingMessage): Promise<Reply> {
    const [path = "", query] = (request.url ?? "").split("?", 2);
    if (path === "/healthz" || path === "/readyz") {
      requireMethod(request, "GET", "HEAD");
      if (path === "/readyz") return answerReady(request, new URLSearchParams(query), this.watcher);
      return { status: 200, body: '{"status":"ok"}' };
    }
    if (path.startsWith(WEBHOOKS_PATH)) return answerWebhook(request, this.served(request));
    const isFile = path.startsWith(FILES_PATH);
    if (!isFile && path !== "/query" && path !== "/oauth2/token") {
      throw new HttpError(404, "NOT_FOUND", "There is nothing here. GraphQL is at POST /query.");
    }
    const served = (): Revision => this.served(request);
    const { disableIntrospection } = served().manifest.app;
    if (path === "/query" && asksForPage(request) && !disableIntrospection) {
      return (await import("./playground.js")).answerPlayground();
    }
    const methods = isFile ? FILE_METHODS : ["POST"];
    requireMethod(request, ...methods, "OPTIONS");
    if (request.method === "OPTIONS") return preflight(request, methods);
    const { files, log } = this;
    const refresh = (): Promise<void> => this.watcher.refresh();
    if (isFile) return answerFile(request, path, { files, served, refresh, log });
    return path === "/query"
      ? answerQuery(request, served, refresh, this.limits.maxBodyBytes, originOf(request, files))
      : answerToken(request, served);
  }

  /** The current revision, if it admits the request's address. */
  private served(request: IncomingMessage): Revision {
    const { current } = this.watcher;
    if (!current) {
      const message = "No app is being served: deploy one, or see /readyz for the reason.";
      throw new HttpError(503, "NOT_READY", message, { "retry-after": "1" });
    }
    if (!current.gate.admitsAddress(request)) {
      throw new HttpError(403, "IP_NOT_ALLOWED", "The app does not admit your IP address.");
    }
    return current;
  }

  private failure(error: unknown): Reply {
    const known = error instanceof HttpError ? error : undefined;
    const { message, code } = known ?? internalError(error, this.log);
    return {
      status: known?.status ?? 500,
      headers: known?.headers,
      body: JSON.stringify({ errors: [{ message, extensions: { code } }] }),
    };
  }
}
