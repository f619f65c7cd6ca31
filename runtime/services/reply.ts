import { parseExactJson } from "../../model/values/exact-json.js";
import { isObject } from "../../model/values/value.js";
import type { FetchReply } from "../../sandbox/functions/host.js";
import { ApiError } from "../errors.js";
import type { Secrets } from "../secrets/index.js";
import type { Endpoint } from "./request.js";

const EXCERPT_LENGTH = 300;
const SCANNED_LENGTH = 20_000;

export function parseAnyExactJson(text: string): unknown {
  if (/^\s*[[{]/.test(text)) return parseExactJson(text);
  JSON.parse(text);
  return (parseExactJson(`[${text}]`) as unknown[])[0];
}

export function headerOf({ headers }: FetchReply, wanted: string): string | undefined {
  return headers.find(([name]) => name.toLowerCase() === wanted)?.[1];
}

function textOf(reply: FetchReply): string {
  const charset = /charset="?([\w-]+)/i.exec(headerOf(reply, "content-type") ?? "")?.[1];
  try {
    return new TextDecoder(charset).decode(reply.body);
  } catch {
    return new TextDecoder().decode(reply.body);
  }
}

/** Undefined when the text is not JSON. */
function jsonOf(text: string): unknown {
  try {
    return parseAnyExactJson(text);
  } catch {
    return undefined;
  }
}

function graphqlErrors(body: unknown): string | undefined {
  if (!isObject(body) || !Array.isArray(body.errors) || body.errors.length === 0) return undefined;
  return body.errors
    .map((error) => (isObject(error) && typeof error.message === "string" ? error.message : "?"))
    .join("; ");
}

/** A REST reply's parsed body, or a GraphQL reply's `data`. Throws unless the call succeeded. */
export function resultOf(kind: Endpoint["kind"], reply: FetchReply, secrets: Secrets): unknown {
  const failure = (what: string, detail: string): ApiError => {
    // Blanked before it is cut, or half a credential could remain. Some JSON escapes slashes.
    const blanked = secrets.redact(detail.slice(0, SCANNED_LENGTH).replaceAll("\\/", "/"));
    const safe = blanked.replace(/[\s\p{Cc}]+/gu, " ").trim();
    const excerpt = safe.length > EXCERPT_LENGTH ? `${safe.slice(0, EXCERPT_LENGTH)}…` : safe;
    return new ApiError("SERVICE_FAILED", excerpt ? `${what}: ${excerpt}` : `${what}.`);
  };
  const text = textOf(reply);
  const saysJson = /[/+]json\b/i.test(headerOf(reply, "content-type") ?? "");
  const body = saysJson || kind === "graphql" ? jsonOf(text) : text;
  const errors = kind === "graphql" ? graphqlErrors(body) : undefined;
  if (reply.status < 200 || reply.status > 299) {
    throw failure(`The reply has status ${reply.status}`, errors ?? text);
  }
  if (errors !== undefined) throw failure("The reply has errors", errors);
  if (kind === "graphql") {
    if (isObject(body) && isObject(body.data)) return body.data;
    throw failure("The reply is not a GraphQL result", text);
  }
  if (text === "") return null;
  if (body === undefined) throw failure("The reply is not the JSON that it claims to be", text);
  return body;
}
