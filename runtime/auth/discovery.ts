// OpenID Connect discovery. Every address comes from the app's settings or the provider's document.
import { createLocalJWKSet, type JSONWebKeySet } from "jose";
import type { IdProvider } from "../../model/manifest.js";
import { isObject } from "../../model/values/value.js";
import { LOOPBACK } from "./addresses.js";

const WELL_KNOWN = "/.well-known/openid-configuration";
const MAX_DOCUMENT_BYTES = 512 * 1024;

export interface Discovered {
  /** What a token's `iss` must be, exactly. */
  issuer: string;
  keys: ReturnType<typeof createLocalJWKSet>;
}

/** People write an issuer with or without its last slash, or as its discovery document. */
function baseOf(url: string): string {
  const base = url.endsWith(WELL_KNOWN) ? url.slice(0, -WELL_KNOWN.length) : url;
  return base.replace(/\/$/, "");
}

export function isIssuerOf({ issuerUrl, providerUrl }: IdProvider, issuer: string): boolean {
  return baseOf(issuer) === baseOf(issuerUrl ?? providerUrl);
}

function isLoopback({ hostname }: URL): boolean {
  return hostname === "localhost" || LOOPBACK.has(hostname.replace(/^\[|\]$/g, ""));
}

/** Keys that travel in the clear could be replaced on the way. */
function secureUrl(text: unknown, what: string, mayBePlain: boolean): URL {
  const url = typeof text === "string" ? URL.parse(text) : null;
  if (!url) throw new Error(`${what} is not a URL`);
  if (url.username || url.password) throw new Error(`${what} holds a user name or password`);
  if (url.protocol === "https:") return url;
  if (mayBePlain && url.protocol === "http:" && isLoopback(url)) return url;
  throw new Error(`${what} must use https`);
}

async function fetchObject(url: URL, signal: AbortSignal): Promise<Record<string, unknown>> {
  const response = await fetch(url, { signal, redirect: "manual" });
  if (response.status !== 200 || !response.body) {
    await response.body?.cancel();
    throw new Error(`${url.href} answered ${response.status}`);
  }
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of response.body as AsyncIterable<Uint8Array>) {
    size += chunk.length;
    if (size > MAX_DOCUMENT_BYTES) {
      throw new Error(`${url.href} is larger than ${MAX_DOCUMENT_BYTES} bytes`);
    }
    chunks.push(chunk);
  }
  try {
    const document: unknown = JSON.parse(Buffer.concat(chunks).toString());
    if (isObject(document)) return document;
  } catch {
    // The parser's message would quote the body.
  }
  throw new Error(`${url.href} is not a JSON object`);
}

export async function discover(provider: IdProvider, timeoutMs: number): Promise<Discovered> {
  const signal = AbortSignal.timeout(timeoutMs);
  const address = secureUrl(baseOf(provider.providerUrl) + WELL_KNOWN, "its provider URL", true);
  const { issuer, jwks_uri: keysUrl } = await fetchObject(address, signal);
  const isOwn = typeof issuer === "string" && isIssuerOf(provider, issuer);
  const expected = isOwn ? issuer : provider.issuerUrl;
  if (expected === undefined) {
    throw new Error(
      `it calls itself ${JSON.stringify(issuer ?? null)}; if that is right, set it as the issuer URL`,
    );
  }
  const keySet = await fetchObject(secureUrl(keysUrl, "its jwks_uri", isLoopback(address)), signal);
  // The library checks the shape.
  return { issuer: expected, keys: createLocalJWKSet(keySet as unknown as JSONWebKeySet) };
}
