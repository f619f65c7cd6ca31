export interface Namespaces {
  databases?: string[];
  resolvers?: string[];
}

/** A namespace's migration folder. What is long stands among the bundles, under its hash. */
export interface MigrationHistory {
  namespace: string;
  /** Whom scripts run as; the app's first machine user when absent. */
  machineUser?: string;
  /** The hash of the JSON of the first snapshot and each later migration's changes. */
  schemas: string;
  /** From 0001 on. `script` is the hash of the bundled `migrate.ts`. */
  steps?: { description?: string; script?: string }[];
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
  migrations?: MigrationHistory[];
  /**
   * Marks a revision that a deploy records on its way through migrations; no author writes it.
   * Clients are served the definitions with these hashes instead of the revision's own.
   */
  interim?: { serves: string[] };
}
