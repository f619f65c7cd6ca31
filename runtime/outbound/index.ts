// Every request that scripts, services and webhooks send.
import { lookup } from "node:dns";
import http from "node:http";
import https from "node:https";
import { isIP, type LookupFunction } from "node:net";
import type { Method, PlainResponse } from "got";
import { errorCode } from "../../model/errors.js";
import type { FetchReply, FetchRequest } from "../../sandbox/functions/host.js";
import { ApiError } from "../errors.js";
import { AddressRule } from "./address-rule.js";
import { redirected, redirectTarget } from "./redirects.js";
import type { OutboundSettings } from "./settings.js";

export type OutboundRequest = Omit<FetchRequest, "redirect"> &
  Partial<Pick<FetchRequest, "redirect">> & { timeoutMs?: number };

const MAX_REDIRECTS = 10;
/** Shorter than servers commonly keep an idle connection, so that none is reused as it closes. */
const IDLE_MS = 4000;
const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;
/** These describe the connection, and are the client's to set. */
const RESERVED = /^(?:host|connection|content-length|transfer-encoding|upgrade|expect|te)$/;

function refused(message: string): ApiError {
  return new ApiError("OUTBOUND_REFUSED", message);
}

/** A path or a query may hold a credential, so messages name only the origin. */
function failed(url: URL, reason: string): ApiError {
  return new ApiError("OUTBOUND_FAILED", `The request to ${url.origin} failed: ${reason}.`);
}

function notPublic(host: string): ApiError {
  return refused(
    `${host} is not a public address, so the request was not sent. The operator can allow it in SELVAGE_OUTBOUND_ALLOW.`,
  );
}

function parseUrl(text: string, base?: URL): URL {
  const url = URL.parse(text, base?.href);
  if (url?.protocol === "http:" || url?.protocol === "https:") return url;
  throw refused(`A ${base ? "redirect" : "request"} must be to a whole http or https URL.`);
}

function headersOf({ headers }: FetchRequest): Record<string, string> {
  const joined = new Map([["user-agent", "selvage"]]);
  const given = new Set<string>();
  for (const [spelling, value] of headers) {
    const name = spelling.toLowerCase();
    if (!TOKEN.test(name)) throw refused("A header's name has a character that HTTP forbids.");
    if (/[^\t\x20-\x7e\x80-\xff]/.test(value)) {
      throw refused(`The header ${name} has a line break or another character that HTTP forbids.`);
    }
    if (RESERVED.test(name)) continue;
    joined.set(name, given.has(name) ? `${joined.get(name) ?? ""}, ${value}` : value);
    given.add(name);
  }
  return Object.fromEntries(joined);
}

export class Outbound {
  private readonly rule: AddressRule;
  // Its own, so that no connection opened without the rule is ever reused.
  private readonly agent = {
    http: new http.Agent({ keepAlive: true, timeout: IDLE_MS }),
    https: new https.Agent({ keepAlive: true, timeout: IDLE_MS }),
  };

  constructor(private readonly settings: OutboundSettings) {
    this.rule = new AddressRule(settings.allow);
  }

  /** Any status is a reply. Throws OUTBOUND_REFUSED for what trying again would not cure. */
  async send(given: OutboundRequest, signal?: AbortSignal): Promise<FetchReply> {
    const method = given.method.toUpperCase();
    if (!TOKEN.test(method) || method === "CONNECT") throw refused("The method cannot be used.");
    const timeoutMs = Math.min(given.timeoutMs ?? Infinity, this.settings.timeoutMs);
    let url = parseUrl(given.url);
    let request: FetchRequest = { ...given, method, redirect: given.redirect ?? "follow" };
    const ending = new AbortController();
    const end = (): void => {
      ending.abort();
    };
    const timer = setTimeout(end, timeoutMs);
    signal?.addEventListener("abort", end);
    try {
      for (let hops = 0; ; hops++) {
        signal?.throwIfAborted();
        const reply = await this.exchange(url, request, ending.signal);
        const target = request.redirect === "manual" ? undefined : redirectTarget(reply);
        if (target === undefined) return reply;
        if (request.redirect === "error") throw failed(url, "it was redirected");
        if (hops === MAX_REDIRECTS) throw failed(url, `more than ${MAX_REDIRECTS} redirects`);
        url = parseUrl(target, url);
        request = redirected(request, reply.status, url);
      }
    } catch (error) {
      signal?.throwIfAborted();
      const known = [error, (error as Error).cause].find((one) => one instanceof ApiError);
      if (known) throw known;
      const late = `no whole reply within ${timeoutMs} ms`;
      throw failed(url, ending.signal.aborted ? late : (errorCode(error) ?? "no reply"));
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener("abort", end);
    }
  }

  close(): void {
    this.agent.http.destroy();
    this.agent.https.destroy();
  }

  /** The connection is made to the very answers that were judged, so a second answer cannot differ. */
  private readonly lookUp: LookupFunction = (host, options, done) => {
    lookup(host, { ...options, all: true }, (error, answers) => {
      const admitted = error ? [] : answers.filter((one) => this.rule.admits(host, one.address));
      const [first] = admitted;
      if (!first) done(error ?? notPublic(host), "");
      else if (options.all) done(null, admitted);
      else done(null, first.address, first.family);
    });
  };

  private async exchange(
    url: URL,
    request: FetchRequest,
    signal: AbortSignal,
  ): Promise<FetchReply> {
    const host = url.hostname.replace(/^\[|\]$/g, "");
    // Node looks up names only.
    if (isIP(host) !== 0 && !this.rule.admits(host, host)) throw notPublic(host);
    const { got } = await import("got");
    const hasBody = request.method !== "GET" && request.method !== "HEAD";
    const stream = got.stream(new URL(url), {
      method: request.method as Method,
      headers: headersOf(request),
      body: hasBody ? Buffer.from(request.body ?? []) : undefined,
      agent: this.agent,
      dnsLookup: this.lookUp,
      followRedirect: false,
      throwHttpErrors: false,
      enableUnixSockets: false,
      retry: { limit: 0 },
      signal,
    });
    const { maxReplyBytes } = this.settings;
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of stream as AsyncIterable<Buffer>) {
      if ((size += chunk.length) > maxReplyBytes) {
        throw refused(
          `The reply from ${url.origin} is larger than ${maxReplyBytes} bytes (SELVAGE_OUTBOUND_MAX_BYTES sets the limit).`,
        );
      }
      chunks.push(chunk);
    }
    // Until then it listens to the signal.
    stream.destroy();
    const { statusCode, statusMessage = "", headers } = stream.response as PlainResponse;
    return {
      url: url.href,
      status: statusCode,
      statusText: statusMessage,
      headers: Object.entries(headers).flatMap(([name, values = []]) =>
        [values].flat().map((value): [string, string] => [name, value]),
      ),
      body: Buffer.concat(chunks),
    };
  }
}
