import { declared } from "./origin.js";

export interface FileSet {
  files: readonly string[];
  /** `*.test.ts` and `*.spec.ts` when absent. */
  ignores?: readonly string[];
}

/** Another app in the same database owns it. */
interface External {
  external: true;
}

interface DatabaseConfig extends FileSet {
  erdSite?: string;
  migration?: { directory: string; machineUser?: string };
}

/** `file` is relative to the config's folder. Without `once`, it runs whenever its text changes. */
type SqlConfig = { stage: "before" | "after"; once?: boolean } & (
  { sql: string; file?: never } | { file: string; sql?: never }
);

export interface AppConfig {
  name: string;
  env?: Record<string, string | number | boolean>;
  cors?: readonly string[];
  allowedIpAddresses?: readonly string[];
  disableIntrospection?: boolean;
  db?: Record<string, DatabaseConfig | External>;
  resolver?: Record<string, FileSet | External>;
  stateflow?: Record<string, FileSet & { admins?: readonly string[] }>;
  executor?: FileSet;
  workflow?: FileSet;
  /** SQL of your own, by name. Those of one stage run in the order of their names. */
  sql?: Record<string, SqlConfig>;
  auth?: { name: string; external?: true };
  idp?: readonly { name: string; external?: true }[];
  staticWebsites?: readonly { name: string }[];
  /** The results of `defineService`. */
  services?: readonly { name: string }[];
  /** The result of `defineSecretManager`. */
  secrets?: object;
}

export function defineConfig<
  const Config extends AppConfig & Record<Exclude<keyof Config, keyof AppConfig>, never>,
>(config: Config): Config {
  return declared(config, "config");
}

export type Generator = readonly [id: string, options: object];

export function defineGenerators<const List extends (Generator | object)[]>(...list: List): List {
  return list;
}

export const definePlugins = defineGenerators;

interface WebsiteConfig {
  description?: string;
  allowedIpAddresses?: readonly string[];
}

export function defineStaticWebSite<const Name extends string>(
  name: Name,
  config: WebsiteConfig = {},
): WebsiteConfig & { name: Name; url: `${Name}:url` } {
  return { ...config, name, url: `${name}:url` };
}
