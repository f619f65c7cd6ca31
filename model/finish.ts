import { checkManifest } from "./checks/index.js";
import type { Diagnostic, Finding, Locate } from "./errors.js";
import { settleFindings } from "./findings.js";
import type { Invoker, Manifest, ManifestDraft, TypeDefinition } from "./manifest.js";
import { assembleManifest, bundleHashesOf, type Member } from "./members.js";
import { fieldOf, TypeIndex } from "./relations.js";
import { parseApp, parseMember } from "./shapes/index.js";

/**
 * CUE declares the far side of a relation on the target, and TypeScript on the source. The
 * Manifest keeps it on the source, so that adding a type never changes the types it points at.
 */
function foldBackwardRelations(types: TypeDefinition[]): void {
  const index = new TypeIndex(types);
  for (const source of types) {
    for (const forward of source.relations ?? []) {
      const target = index.find(source.namespace, forward.targetType);
      if (!target || forward.backward || !fieldOf(source, forward.sourceField)?.foreignKey)
        continue;
      const mirror = target.relations?.find(
        (other) =>
          other !== forward &&
          !other.backward &&
          index.find(target.namespace, other.targetType) === source &&
          other.targetField === forward.sourceField &&
          other.sourceField === (forward.targetField ?? "id"),
      );
      if (!mirror) continue;
      const { name, many, description } = mirror;
      forward.backward = { name, ...(many && { many }), ...(description && { description }) };
      target.relations = target.relations?.filter((other) => other !== mirror);
      if (target.relations?.length === 0) delete target.relations;
    }
  }
}

/** An invoker means the app's own auth service unless it names one, so naming that adds nothing. */
function dropOwnAuth({ app, auth, resolvers, executors }: Manifest): void {
  const own = auth?.name ?? app.external?.auth;
  const actors = [
    ...resolvers.flatMap<object>(({ body }) => (body.kind === "pipeline" ? body.steps : [body])),
    ...executors.map(({ target }) => target),
  ];
  for (const { invoker } of actors as { invoker?: Invoker }[]) {
    if (invoker && invoker.auth === own) delete invoker.auth;
  }
}

/** Brings a loader's draft into canonical form and checks it. Throws a LoadError. */
export function finishManifest(
  draft: ManifestDraft,
  locate?: Locate,
): { manifest: Manifest; warnings: Diagnostic[] } {
  const faults: Finding[] = [];
  const app = parseApp(draft.app, faults) ?? draft.app;
  const members: Member[] = [
    ...draft.types.map((given) => parseMember("type", given, faults)),
    ...draft.permissions.map((given) => parseMember("permission", given, faults)),
    ...draft.stateFlows.map((given) => parseMember("stateFlow", given, faults)),
    ...draft.executors.map((given) => parseMember("executor", given, faults)),
    ...draft.resolvers.map((given) => parseMember("resolver", given, faults)),
    ...(draft.workflows ?? []).map((given) => parseMember("workflow", given, faults)),
    ...(draft.services ?? []).map((given) => parseMember("service", given, faults)),
    ...(draft.sql ?? []).map((given) => parseMember("sql", given, faults)),
    draft.auth && parseMember("auth", draft.auth, faults),
  ].filter((member) => member !== undefined);
  settleFindings(faults, locate);

  const used = new Set(members.flatMap(bundleHashesOf));
  const bundles = Object.entries(draft.bundles).filter(([hash]) => used.has(hash));
  const manifest = assembleManifest(app, members, Object.fromEntries(bundles.sort()));
  foldBackwardRelations(manifest.types);
  dropOwnAuth(manifest);
  return { manifest, warnings: settleFindings(checkManifest(manifest), locate) };
}
