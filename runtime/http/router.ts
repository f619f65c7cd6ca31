import type { IncomingMessage } from "node:http";
import type { Surveyor } from "../console/call.js";
import { internalError } from "../errors.js";
import { answerWebhook } from "../executors/webhook-route.js";
import { answerFile, FILE_METHODS, originOf } from "../files/route.js";
import { logForRequest } from "../observe/log.js";
import type { Family } from "../observe/prometheus.js";
import { tracing } from "../observe/spans.js";
import type { Revision, Services } from "../revisions/revision.js";
import type { RevisionWatcher } from "../revisions/watcher.js";
import { HttpError, type Reply, requireMethod } from "./exchange.js";
import { answerMetrics } from "./metrics-route.js";
import { answerQuery } from "./query-route.js";
import { answerReady } from "./ready-route.js";
import {
  CONSOLE_ROUTE,
  errorCodesOf,
  factsOf,
  FILES_ROUTE,
  type RequestFacts,
  requestSpan,
  UNKNOWN_ROUTE,
  WEBHOOKS_ROUTE,
} from "./request-facts.js";
import { answerToken } from "./token-route.js";
import type { Traffic } from "./traffic.js";

const PREFLIGHT_SECONDS = 600;

function asksForPage({ method, headers }: IncomingMessage): boolean {
  if (method !== "GET") return false;
  const types = (headers.accept ?? "").toLowerCase().replace(/\s/g, "").split(",");
  const isHtml = (type: string): boolean => type.split(";")[0] === "text/html";
  return types.some((type) => isHtml(type) && !/;q=0(\.0*)?$/.test(type));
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

export interface RouterOptions {
  traffic: Traffic;
  /** False leaves only the probes and the metrics. */
  servesApi: boolean;
  readMetrics: () => Promise<Family[]>;
  /** Absent when the console is off. */
  console?: { surveyor: Surveyor | undefined };
}

export class Router {
  constructor(
    private readonly watcher: RevisionWatcher,
    private readonly services: Services,
    private readonly options: RouterOptions,
  ) {}

  /** Never rejects. */
  answer(request: IncomingMessage): Promise<Reply> {
    const facts = factsOf(request);
    const { tracer } = tracing;
    if (!tracer || facts.probe) return this.respond(request, facts);
    return tracer.span(requestSpan(request, facts), () => this.respond(request, facts));
  }

  private async respond(request: IncomingMessage, facts: RequestFacts): Promise<Reply> {
    const { monitor, log } = this.services;
    const { traffic } = this.options;
    const began = performance.now();
    let reply: Reply;
    let codes: string[];
    try {
      reply = await (facts.probe
        ? this.probe(request, facts)
        : traffic.admit(request, () => this.route(request, facts)));
      codes = facts.route === "/query" ? errorCodesOf(reply.body) : [];
    } catch (error) {
      const known = error instanceof HttpError ? error : undefined;
      const { message, code } = known ?? internalError(error, logForRequest(log, facts.requestId));
      const body = JSON.stringify({ errors: [{ message, extensions: { code } }] });
      reply = { status: known?.status ?? 500, headers: known?.headers, body };
      codes = [code];
    }
    const { status, body, stream } = reply;
    monitor.requestEnded(facts, status, codes, performance.now() - began);

    const headers: Record<string, string> = { "x-request-id": facts.requestId, ...reply.headers };
    if (traffic.draining) headers.connection = "close";
    const { origin } = request.headers;
    // The origins that an app admits are its clients, not its operators.
    const isShared = origin !== undefined && facts.route !== CONSOLE_ROUTE;
    if (isShared && this.watcher.current?.gate.admitsOrigin(origin)) {
      headers["access-control-allow-origin"] = origin;
      headers["access-control-allow-credentials"] = "true";
      headers["access-control-expose-headers"] = "x-request-id, retry-after";
    }
    return { status, body, stream, headers };
  }

  private probe(request: IncomingMessage, { route }: RequestFacts): Promise<Reply> | Reply {
    const { traffic, readMetrics } = this.options;
    requireMethod(request, "GET", "HEAD");
    if (route === "/healthz") return { status: 200, body: '{"status":"ok"}' };
    if (route === "/metrics") {
      return answerMetrics(request, this.services.monitor.settings.metricsToken, readMetrics);
    }
    const query = new URLSearchParams(request.url?.split("?", 2)[1]);
    return answerReady(request, query, this.watcher, traffic.draining);
  }

  private route(request: IncomingMessage, facts: RequestFacts): Promise<Reply> | Reply {
    const { route, path, requestId } = facts;
    if (!this.options.servesApi) {
      throw new HttpError(404, "NOT_FOUND", "This process runs only jobs, and serves no API.");
    }
    if (route === WEBHOOKS_ROUTE) return answerWebhook(request, this.served(request));
    if (route === CONSOLE_ROUTE) return this.console(request, path);
    if (route === UNKNOWN_ROUTE) {
      throw new HttpError(404, "NOT_FOUND", "There is nothing here. GraphQL is at POST /query.");
    }
    const served = (): Revision => this.served(request);
    const { disableIntrospection } = served().manifest.app;
    if (route === "/query" && asksForPage(request) && !disableIntrospection) {
      return import("./playground.js").then(({ answerPlayground }) => answerPlayground());
    }
    const isFile = route === FILES_ROUTE;
    const methods = isFile ? FILE_METHODS : ["POST"];
    requireMethod(request, ...methods, "OPTIONS");
    if (request.method === "OPTIONS") return preflight(request, methods);
    const { files, log, limits } = this.services;
    const refresh = (): Promise<void> => this.watcher.refresh();
    if (isFile) {
      const services = { files, served, refresh, log: logForRequest(log, requestId) };
      return answerFile(request, path, services);
    }
    if (route !== "/query") return answerToken(request, served);
    const from = { origin: originOf(request, files), requestId };
    return answerQuery(request, served, refresh, limits.maxBodyBytes, from);
  }

  private async console(request: IncomingMessage, path: string): Promise<Reply> {
    const { console } = this.options;
    if (!console) throw new HttpError(404, "NOT_FOUND", "The console is off in this runtime.");
    const served = (): Revision => this.served(request);
    // The page loads before a first deploy, to say so. After one, the app's allow list guards it.
    if (this.watcher.current) served();
    const { answerConsole } = await import("../console/route.js");
    return answerConsole(request, path, { ...console, secret: this.services.secret, served });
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
}
