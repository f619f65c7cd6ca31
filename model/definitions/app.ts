export interface Namespaces {
  databases?: string[];
  resolvers?: string[];
}

export interface AppDefinition {
  name: string;
  /** Values handed to resolvers, executors and jobs. */
  env?: Record<string, string | number | boolean>;
  cors?: string[];
  allowedIpAddresses?: string[];
  disableIntrospection?: boolean;
  /** What another app in the same database owns, and this one serves too. */
  external?: Namespaces & { auth?: string };
  /** Namespaces that the app deploys but leaves out of its API. */
  unlisted?: Namespaces;
  /** Who may manage the flows of a namespace. */
  stateFlowServices?: { namespace: string; admins?: string[] }[];
}
