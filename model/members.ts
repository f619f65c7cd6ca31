import { compareText } from "./hash.js";
import {
  type AppDefinition,
  type AuthDefinition,
  type Bundles,
  type ExecutorDefinition,
  type Manifest,
  MANIFEST_VERSION,
  type PermissionDefinition,
  type ResolverDefinition,
  type ServiceDefinition,
  type SqlDefinition,
  type StateFlowDefinition,
  type TypeDefinition,
  type WorkflowDefinition,
} from "./manifest.js";

export interface DefinitionsByKind {
  type: TypeDefinition;
  permission: PermissionDefinition;
  stateFlow: StateFlowDefinition;
  executor: ExecutorDefinition;
  resolver: ResolverDefinition;
  workflow: WorkflowDefinition;
  service: ServiceDefinition;
  auth: AuthDefinition;
  sql: SqlDefinition;
}

export type MemberKind = keyof DefinitionsByKind;

/** One part of an app that is deployed, owned and compared on its own. */
export type Member<Kind extends MemberKind = MemberKind> = {
  [K in Kind]: { kind: K; definition: DefinitionsByKind[K] };
}[Kind];

/** Identifies a member within a database, as in `type:shop/Order` or `auth:staff`. It is stored. */
export function memberKey(kind: MemberKind, named: { namespace?: string; name: string }): string {
  return `${kind}:${named.namespace === undefined ? "" : `${named.namespace}/`}${named.name}`;
}

export function keyOf(member: Member): string {
  return memberKey(member.kind, member.definition);
}

/** A key as a person reads it, as in `type shop/Order`. */
export function labelOf(key: string): string {
  return key.replace("stateFlow:", "flow:").replace(":", " ");
}

/** In the order in which they are deployed. */
export function membersOf(manifest: Manifest): Member[] {
  const tag = <K extends MemberKind>(kind: K, definitions: DefinitionsByKind[K][]): Member<K>[] =>
    definitions.map((definition) => ({ kind, definition }));
  const sql = (stage: SqlDefinition["stage"]): Member<"sql">[] =>
    tag(
      "sql",
      manifest.sql.filter((one) => one.stage === stage),
    );
  return [
    ...sql("before"),
    ...tag("type", manifest.types),
    ...tag("permission", manifest.permissions),
    ...tag("stateFlow", manifest.stateFlows),
    ...tag("executor", manifest.executors),
    ...tag("resolver", manifest.resolvers),
    ...tag("workflow", manifest.workflows ?? []),
    ...tag("service", manifest.services ?? []),
    ...tag("auth", manifest.auth ? [manifest.auth] : []),
    ...sql("after"),
  ];
}

export function assembleManifest(
  app: AppDefinition,
  members: Member[],
  bundles: Bundles,
): Manifest {
  const sorted = members.toSorted((a, b) => compareText(keyOf(a), keyOf(b)));
  const all = <K extends MemberKind>(kind: K): DefinitionsByKind[K][] =>
    sorted
      .filter((member) => member.kind === kind)
      .map((member) => member.definition as DefinitionsByKind[K]);
  const [auth] = all("auth");
  const workflows = all("workflow");
  const services = all("service");
  return {
    version: MANIFEST_VERSION,
    app,
    ...(auth && { auth }),
    types: all("type"),
    permissions: all("permission"),
    stateFlows: all("stateFlow"),
    executors: all("executor"),
    resolvers: all("resolver"),
    ...(workflows.length > 0 && { workflows }),
    ...(services.length > 0 && { services }),
    sql: all("sql"),
    bundles,
  };
}

/** The hashes of the bundles that the scripts anywhere in `tree` name. */
export function bundleHashesIn(tree: unknown): string[] {
  if (typeof tree !== "object" || tree === null) return [];
  if ("bundle" in tree && typeof tree.bundle === "string") return [tree.bundle];
  return [...new Set(Object.values(tree).flatMap(bundleHashesIn))];
}

export function bundleHashesOf(member: Member): string[] {
  // Auth has no scripts, and its attribute names are the user's own.
  return member.kind === "auth" ? [] : bundleHashesIn(member.definition);
}

/** As in `4 types, 1 flow`. */
export function countKinds(keys: string[]): string {
  const counts = new Map<string, number>();
  for (const [kind = ""] of keys.map((key) => labelOf(key).split(" "))) {
    counts.set(kind, (counts.get(kind) ?? 0) + 1);
  }
  return [...counts]
    .map(([kind, count]) => `${count} ${kind}${count > 1 && kind !== "sql" ? "s" : ""}`)
    .join(", ");
}
