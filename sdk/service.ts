import type { SecretReference } from "../model/definitions/script.js";
import type { ServiceAuth, ServiceCall } from "../model/definitions/service.js";
import { hostGlobals, unavailable } from "./host.js";
import { checkKeys } from "./misuse.js";
import { declared } from "./origin.js";

export interface ServiceConfig<Kind extends "rest" | "graphql" = "rest" | "graphql"> {
  name: string;
  description?: string;
  kind: Kind;
  baseUrl: string;
  auth?: ServiceAuth;
  headers?: Record<string, string | SecretReference>;
  /** How long a reply to a GET or a GraphQL query may be used again. */
  cacheSeconds?: number;
}

interface CallOptions {
  searchParams?: Record<string, unknown>;
  headers?: Record<string, unknown>;
  /** In place of the service's own; 0 turns the cache off. */
  cacheSeconds?: number;
}

interface RestRequest extends CallOptions, Pick<ServiceCall, "method" | "path"> {
  pathParams?: Record<string, unknown>;
  json?: unknown;
  form?: Record<string, unknown>;
}

export interface RestService {
  name: string;
  /** Gives the reply's parsed body. */
  request: <Reply = unknown>(request?: RestRequest) => Promise<Reply>;
}

export interface GraphqlService {
  name: string;
  /** Gives the reply's `data`. */
  query: <Data = unknown>(
    document: string,
    variables?: Record<string, unknown>,
    options?: CallOptions,
  ) => Promise<Data>;
}

async function call<Reply>(name: string, request: object): Promise<Reply> {
  const services = hostGlobals().tailor?.services ?? unavailable("Calling a service");
  return (await services.call(name, request)) as Reply;
}

/** The result holds only the name, so a change to the settings changes no function. */
export function defineService(config: ServiceConfig<"rest">): RestService;
export function defineService(config: ServiceConfig<"graphql">): GraphqlService;
export function defineService(config: ServiceConfig): RestService | GraphqlService {
  checkKeys("defineService()", config, [
    ...["name", "description", "kind", "baseUrl"],
    ...["auth", "headers", "cacheSeconds"],
  ]);
  const { name } = config;
  const service: RestService | GraphqlService =
    config.kind === "graphql"
      ? { name, query: (query, variables, options) => call(name, { ...options, query, variables }) }
      : { name, request: (request = {}) => call(name, request) };
  return declared(service, "service", config);
}
