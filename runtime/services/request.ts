// Turns what a step or a script asks of a service into an HTTP request.
import {
  GraphQLError,
  Kind,
  type OperationDefinitionNode,
  OperationTypeNode,
  parse,
} from "graphql";
import { didYouMean } from "../../model/errors.js";
import type { ServiceDefinition } from "../../model/manifest.js";
import { stringifyExactJson } from "../../model/values/exact-json.js";
import { isAbsent, isObject, own } from "../../model/values/value.js";
import type { ServiceRequest } from "../../sandbox/functions/host.js";
import { ApiError, badInput } from "../errors.js";
import { checkHeader } from "../outbound/headers.js";
import { addressOf, parameterPairs } from "./address.js";
import type { Credentials } from "./credentials.js";

export type Endpoint = Omit<ServiceDefinition, "namespace" | "description">;

export interface HttpRequest {
  /** Without the credentials that go in its search. */
  url: URL;
  method: string;
  headers: [name: string, value: string][];
  body?: string;
  /** A GET, a HEAD or a GraphQL query. */
  onlyReads: boolean;
}

interface Content {
  method: string;
  onlyReads: boolean;
  body?: string;
  contentType?: string;
}

const METHODS = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"];
/** These would send the request to another site on the same address, or break its framing. */
const TRANSPORT_HEADERS = ["host", "content-length", "transfer-encoding", "connection", "upgrade"];
const MAX_TOKENS = 50_000;

type Check = [expected: string, holds: (value: unknown) => boolean];
const TEXT: Check = ["a string", (value) => typeof value === "string"];
const MAP: Check = ["a map", isObject];
const COMMON_OPTIONS: Record<string, Check> = {
  path: TEXT,
  pathParams: MAP,
  searchParams: MAP,
  headers: MAP,
  cacheSeconds: ["a number, 0 or more", (value) => typeof value === "number" && value >= 0],
};
const OPTIONS: Record<Endpoint["kind"], Record<string, Check>> = {
  rest: { ...COMMON_OPTIONS, method: TEXT, json: ["JSON", () => true], form: MAP },
  graphql: { ...COMMON_OPTIONS, query: TEXT, variables: MAP },
};

/** A script may have sent anything. */
export function checkRequest({ kind }: Endpoint, request: unknown): void {
  if (!isObject(request)) throw badInput("The request must be a map of options.");
  for (const [name, value] of Object.entries(request)) {
    if (isAbsent(value)) continue;
    const check = own(OPTIONS[kind], name);
    if (!check) {
      const guess = didYouMean(name, Object.keys(OPTIONS[kind]));
      throw badInput(
        `A ${kind === "rest" ? "REST" : "GraphQL"} service takes no "${name}".${guess}`,
      );
    }
    if (!check[1](value)) throw badInput(`"${name}" must be ${check[0]}.`);
  }
}

function restContent({ method: given, json, form }: ServiceRequest): Content {
  const method = (given ?? "GET").toUpperCase();
  if (!METHODS.includes(method)) throw badInput(`The method must be one of ${METHODS.join(", ")}.`);
  const onlyReads = method === "GET" || method === "HEAD";
  if (isAbsent(json) && !form) return { method, onlyReads };
  if (onlyReads) throw badInput(`A ${method} request cannot have a body.`);
  if (!form) {
    return { method, onlyReads, body: stringifyExactJson(json), contentType: "application/json" };
  }
  if (!isAbsent(json)) throw badInput('Give "json" or "form", not both.');
  const body = new URLSearchParams(parameterPairs(form, "form field")).toString();
  return { method, onlyReads, body, contentType: "application/x-www-form-urlencoded" };
}

export function onlyOperation(query: string): OperationDefinitionNode {
  let definitions;
  try {
    ({ definitions } = parse(query, { noLocation: true, maxLexicalTokens: MAX_TOKENS }));
  } catch (error) {
    if (!(error instanceof GraphQLError || error instanceof RangeError)) throw error;
    throw new ApiError("GRAPHQL_PARSE_FAILED", error.message);
  }
  const [operation, other] = definitions.filter((node) => node.kind === Kind.OPERATION_DEFINITION);
  if (!operation || other) throw badInput("The query must hold exactly one operation.");
  return operation;
}

function graphqlContent({ query, variables }: ServiceRequest): Content {
  if (!query) throw badInput('A GraphQL service needs a "query".');
  const operation = onlyOperation(query);
  // A step's variables may be all of an earlier step's output, which must not leave the app.
  const declared = new Set(operation.variableDefinitions?.map((node) => node.variable.name.value));
  const sent = Object.entries(variables ?? {}).filter(
    ([name, value]) => declared.has(name) && value !== undefined,
  );
  return {
    method: "POST",
    onlyReads: operation.operation === OperationTypeNode.QUERY,
    body: stringifyExactJson({ query, variables: Object.fromEntries(sent) }),
    contentType: "application/json",
  };
}

function headersOf(
  service: Endpoint,
  mapped: Record<string, unknown>,
  contentType: string | undefined,
  credentials: Credentials,
): HttpRequest["headers"] {
  const headers = new Map([["accept", "application/json, */*;q=0.5"]]);
  if (contentType) headers.set("content-type", contentType);
  for (const { name, value } of service.headers ?? []) {
    if (typeof value === "string") headers.set(name.toLowerCase(), value);
  }
  const reserved = [...TRANSPORT_HEADERS, ...credentials.headers.map(([name]) => name)];
  for (const [name, value] of Object.entries(mapped)) {
    const texts = parameterPairs({ [name]: value }, "header").map(([, text]) => text);
    if (texts.length === 0) continue;
    if (reserved.includes(name.toLowerCase())) {
      throw badInput(`The header "${name}" is set by the service.`);
    }
    headers.set(name.toLowerCase(), texts.join(", "));
  }
  for (const [name, value] of credentials.headers) headers.set(name, value.trim());
  for (const [name, value] of headers) checkHeader(name, value);
  return [...headers];
}

export function httpRequestOf(
  service: Endpoint,
  request: ServiceRequest,
  credentials: Credentials,
): HttpRequest {
  const { contentType, ...content } =
    service.kind === "rest" ? restContent(request) : graphqlContent(request);
  const url = addressOf(
    new URL(service.baseUrl),
    request.path ?? "",
    request.pathParams ?? request.variables ?? {},
    request.searchParams ?? {},
    credentials.search.map(([name]) => name),
  );
  const headers = headersOf(service, request.headers ?? {}, contentType, credentials);
  return { ...content, url, headers };
}
