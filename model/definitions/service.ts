import type { Script, SecretReference } from "./script.js";

export type ServiceAuth =
  | { kind: "bearer"; token: SecretReference }
  | { kind: "basic"; username: string; password: SecretReference }
  | { kind: "header"; name: string; value: SecretReference }
  | { kind: "query"; name: string; value: SecretReference };

/** An API outside the app that resolvers call by name. */
export interface ServiceDefinition {
  /** The app's name, which keeps two apps' services apart in one database. */
  namespace: string;
  name: string;
  description?: string;
  kind: "rest" | "graphql";
  baseUrl: string;
  auth?: ServiceAuth;
  headers?: { name: string; value: string | SecretReference }[];
  /** How long a reply to a GET or a GraphQL query may be used again. */
  cacheSeconds?: number;
}

/** A pipeline step's call of a service. Each script yields a map, and sees what `preScript` sees. */
export interface ServiceCall {
  name: string;
  /** For a REST service; GET when absent. */
  method?: "GET" | "HEAD" | "POST" | "PUT" | "PATCH" | "DELETE";
  /** Added to a REST service's base URL. `{name}` stands for a path parameter. */
  path?: string;
  /** For a GraphQL service. The step's variables are its variables. */
  query?: string;
  /** The step's variables when absent. */
  pathParams?: Script;
  searchParams?: Script;
  headers?: Script;
  /** The body, as JSON or as a form. */
  json?: Script;
  form?: Script;
  /** In place of the service's own; 0 turns the cache off. */
  cacheSeconds?: number;
}
