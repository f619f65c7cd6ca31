import { didYouMean } from "../../model/errors.js";
import type { ServiceDefinition } from "../../model/manifest.js";
import type { FetchReply, ServiceRequest } from "../../sandbox/functions/host.js";
import { ApiError } from "../errors.js";
import type { Invocation } from "../logic/invocation.js";
import type { Services } from "../revisions/revision.js";
import { isWithin } from "./address.js";
import { type Credentials, credentialsOf } from "./credentials.js";
import { ReplyCache } from "./reply-cache.js";
import { headerOf, resultOf } from "./reply.js";
import { checkRequest, type Endpoint, type HttpRequest, httpRequestOf } from "./request.js";

const MAX_REDIRECTS = 5;

const caches = new WeakMap<Services, ReplyCache>();

function cacheOf({ revision: { services } }: Invocation): ReplyCache {
  let cache = caches.get(services);
  if (!cache) caches.set(services, (cache = new ReplyCache()));
  return cache;
}

/** Follows redirects itself, so that credentials go to the base URL and nowhere else. */
async function send(
  service: Endpoint,
  request: HttpRequest,
  credentials: Credentials,
  { revision, signal }: Invocation,
): Promise<FetchReply> {
  let { method, headers } = request;
  let body = request.body === undefined ? undefined : Buffer.from(request.body);
  let url = new URL(request.url);
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    for (const [name, value] of credentials.search) url.searchParams.set(name, value);
    const reply = await revision.services.outbound.send(
      { url: url.href, method, headers, body, redirect: "manual" },
      signal,
    );
    const location = headerOf(reply, "location");
    const becomesGet = reply.status === 303 && method !== "HEAD";
    const repeats = [307, 308, ...(method === "GET" || method === "HEAD" ? [301, 302, 303] : [])];
    if (location === undefined || !(becomesGet || repeats.includes(reply.status))) return reply;
    const next = URL.canParse(location, url.href) ? new URL(location, url) : undefined;
    if (!next || !isWithin(next, new URL(service.baseUrl))) {
      throw new ApiError("SERVICE_FAILED", "The reply redirects to outside the base URL.");
    }
    url = next;
    if (becomesGet) {
      [method, body] = ["GET", undefined];
      headers = headers.filter(([name]) => name !== "content-type");
    }
  }
  throw new ApiError("SERVICE_FAILED", `The reply redirects more than ${MAX_REDIRECTS} times.`);
}

async function exchange(
  service: Endpoint,
  request: ServiceRequest,
  invocation: Invocation,
): Promise<unknown> {
  checkRequest(service, request);
  const { secrets } = invocation.revision.services;
  const cache = cacheOf(invocation);
  const credentials = await credentialsOf(service, invocation);
  const http = httpRequestOf(service, request, credentials);
  const lifetime = http.onlyReads ? (request.cacheSeconds ?? service.cacheSeconds ?? 0) : 0;
  const key = lifetime > 0 ? cache.keyOf(service.name, http, credentials) : undefined;
  const cached = key && cache.get(key, lifetime);
  if (cached) return resultOf(service.kind, cached, secrets);
  if (!http.onlyReads) invocation.onEffect?.();
  const askedAt = performance.now();
  try {
    const reply = await send(service, http, credentials, invocation);
    const result = resultOf(service.kind, reply, secrets);
    if (key) cache.set(key, reply, askedAt);
    return result;
  } finally {
    // Even a write that failed may have changed something.
    if (!http.onlyReads) cache.forget(service.name);
  }
}

async function call(
  subject: string,
  service: Endpoint,
  request: ServiceRequest,
  invocation: Invocation,
): Promise<unknown> {
  try {
    return await exchange(service, request, invocation);
  } catch (error) {
    invocation.signal?.throwIfAborted();
    if (!(error instanceof ApiError)) throw error;
    const message = invocation.revision.services.secrets.redact(error.message);
    throw new ApiError(error.code, `${subject}: ${message}`);
  }
}

export function serviceNamed({ revision }: Invocation, name: string): ServiceDefinition {
  const services = revision.manifest.services ?? [];
  const service = services.find((candidate) => candidate.name === name);
  if (service) return service;
  const guess = didYouMean(
    name,
    services.map((candidate) => candidate.name),
  );
  throw new ApiError("NOT_FOUND", `The app has no service "${name}".${guess}`);
}

/** Gives a REST reply's parsed body, or a GraphQL reply's `data`. Rejects with an ApiError. */
export async function callService(
  invocation: Invocation,
  name: string,
  request: ServiceRequest,
): Promise<unknown> {
  return call(`service "${name}"`, serviceNamed(invocation, name), request, invocation);
}

/** Asks a GraphQL endpoint that is no named service, and so gets no credentials. */
export async function callEndpoint(
  invocation: Invocation,
  url: string,
  request: Pick<ServiceRequest, "query" | "variables">,
): Promise<unknown> {
  if (!URL.canParse(url))
    throw new ApiError("RESOLVER_FAILED", "The operation's Url is not a URL.");
  return call("Url", { name: "", kind: "graphql", baseUrl: url }, request, invocation);
}
