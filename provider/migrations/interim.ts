// The revisions that a deploy records on its way through migrations. Each names the earlier
// definitions that clients go on being served, so nothing new shows until the last release.
import {
  appKey,
  type Entry,
  entryHash,
  entryKey,
  isMember,
  readDefinitions,
  storeDefinition,
} from "../../catalog/definitions.js";
import type { Queryable } from "../../catalog/connection.js";
import {
  readReleased,
  readRevisionNumbers,
  recordRevision,
  type ReleasedEntry,
} from "../../catalog/revisions.js";
import { readCatalogVersion } from "../../catalog/version.js";
import type { AppDefinition, Field, Manifest, TypeDefinition } from "../../model/manifest.js";
import { assembleManifest, keyOf, type Member, memberKey, membersOf } from "../../model/members.js";
import type { Deploy } from "../reconciler/apply/run-steps.js";
import { sameShape } from "./diff.js";
import { find } from "./stages.js";

/** An app as it is released, and the definitions that its clients are served. */
export interface Standing {
  manifest: Manifest;
  served: Entry[];
}

export async function readStanding(db: Queryable, name: string): Promise<Standing> {
  const released = (await readCatalogVersion(db)) === 0 ? [] : (await readReleased(db)).values();
  const entries = [...released].filter(({ app }) => app === name).map(({ entry }) => entry);
  const app: AppDefinition = entries.find((entry) => entry.kind === "app")?.definition ?? { name };
  return {
    manifest: assembleManifest(app, entries.filter(isMember), {}),
    served: app.interim ? await readDefinitions(db, app.interim.serves) : entries,
  };
}

/** The types that apps between two migrations still serve, whatever is released, by key. */
export async function readStillServed(
  db: Queryable,
  released: Map<string, ReleasedEntry>,
): Promise<Map<string, TypeDefinition & { app: string }>> {
  const types = new Map<string, TypeDefinition & { app: string }>();
  for (const { app, entry } of released.values()) {
    if (entry.kind !== "app" || !entry.definition.interim) continue;
    for (const served of await readDefinitions(db, entry.definition.interim.serves)) {
      if (served.kind === "type") types.set(entryKey(served), { ...served.definition, app });
    }
  }
  return types;
}

function renames(field: Field, old: TypeDefinition): boolean {
  const { renamedFrom, values = [] } = field;
  const same = find(old.fields, field.name);
  const moved = renamedFrom !== undefined && same?.renamedFrom !== renamedFrom;
  const knows = (value: string, former: string): boolean =>
    same?.values?.some((other) => other.value === value && other.renamedFrom === former) ?? true;
  return (
    (moved && find(old.fields, renamedFrom) !== undefined) ||
    values.some(
      (value) => value.renamedFrom !== undefined && !knows(value.value, value.renamedFrom),
    )
  );
}

/** Whether the table no longer has the names and types by which `old` knows it. */
function outgrown(old: TypeDefinition, types: TypeDefinition[]): boolean {
  const now = find(types, old.name);
  if (!now) return types.some(({ renamedFrom }) => renamedFrom === old.name);
  return now.fields.some(
    (field) => renames(field, old) || !sameShape(field, find(old.fields, field.name) ?? field),
  );
}

/** The hashes of `served`, less the given types and their permissions. */
function servedWithout(served: Entry[], withheld: { namespace: string; name: string }[]): string[] {
  const keys = withheld.flatMap((type) => [memberKey("type", type), memberKey("permission", type)]);
  return served
    .filter((entry) => !keys.includes(entryKey(entry)))
    .map(entryHash)
    .sort();
}

/** What is released now, with `types` in place of a namespace's own. */
export function interimManifest(
  { manifest, served }: Standing,
  target: Manifest,
  namespace: string,
  types: TypeDefinition[],
): Manifest {
  const withheld = served
    .flatMap((entry) => (entry.kind === "type" ? [entry.definition] : []))
    .filter((old) => old.namespace === namespace && outgrown(old, types));
  const stays = ({ kind, definition }: Member): boolean =>
    (kind !== "type" && kind !== "permission") ||
    definition.namespace !== namespace ||
    (kind === "permission" && find(types, definition.name) !== undefined);
  const members: Member[] = [
    ...membersOf(manifest).filter(stays),
    ...types.map((definition) => ({ kind: "type" as const, definition })),
    // The new tables may need them.
    ...membersOf(target).filter(
      ({ kind, definition }) => kind === "sql" && definition.stage === "before",
    ),
  ];
  return assembleManifest(
    { ...manifest.app, interim: { serves: servedWithout(served, withheld) } },
    [...new Map(members.map((member) => [keyOf(member), member])).values()],
    target.bundles,
  );
}

/** Stops serving the types, from the moment that the caller's transaction commits. */
export async function withhold(
  { db, owner }: Deploy,
  { manifest, served }: Standing,
  types: TypeDefinition[],
): Promise<void> {
  const serves = servedWithout(served, types);
  if (serves.length === served.length) return;
  const { name: app } = manifest.app;
  const settings: Entry = { kind: "app", definition: { ...manifest.app, interim: { serves } } };
  const before = Object.fromEntries([
    [appKey(app), entryHash({ kind: "app", definition: manifest.app })] as const,
    ...membersOf(manifest).map((member) => [keyOf(member), entryHash(member)] as const),
  ]);
  await storeDefinition(db, settings);
  await recordRevision(db, {
    ...{ app, owner, before, changes: [], moves: [], sql: [] },
    number: ((await readRevisionNumbers(db)).get(app) ?? 0) + 1,
    summary: `withheld ${types.map(({ name }) => name).join(", ")} until the release`,
    after: { ...before, [appKey(app)]: entryHash(settings) },
  });
  // A replica that has not heard of this revision yet must not answer from the last.
  await db.query("UPDATE _selvage.workspace SET layout = layout + 1");
}
