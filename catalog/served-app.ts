import type { AppDefinition, ExecutorDefinition, Manifest } from "../model/manifest.js";
import { assembleManifest, bundleHashesOf, type Member } from "../model/members.js";
import type { Queryable } from "./connection.js";
import { type Entry, isMember, readBundles, readDefinitions } from "./definitions.js";
import { readCatalogVersion } from "./version.js";

/** Another app of the database that has executors, and the namespaces that it owns or mounts. */
export interface Neighbour {
  executors: ExecutorDefinition[];
  databases: string[];
  resolvers: string[];
  auth: string | undefined;
}

export interface ServedApp {
  workspaceId: string;
  revision: number;
  /**
   * `_selvage.workspace.layout` as this revision was read. It grows, in the release's transaction,
   * whenever a release alters a table that is being served.
   */
  layout: number;
  /** The app's own members, and those that it takes from other apps. */
  manifest: Manifest;
  neighbours?: Neighbour[];
}

/** The apps that have a revision to serve. */
export async function readReleasedApps(
  db: Queryable,
): Promise<{ app: string; revision: number }[]> {
  if ((await readCatalogVersion(db)) === 0) return [];
  const { rows } = await db.query<{ app: string; revision: number }>(
    `SELECT app, (SELECT max(number) FROM _selvage.revisions v WHERE v.app = r.app) AS revision
     FROM _selvage.released r WHERE key = 'app:' || app ORDER BY app`,
  );
  return rows;
}

export async function readWorkspaceId(db: Queryable): Promise<string | undefined> {
  return (await db.query<{ id: string }>("SELECT id FROM _selvage.workspace")).rows[0]?.id;
}

/** Whether `app` serves this member of another app. */
function isMounted({ external }: AppDefinition, { kind, definition }: Member): boolean {
  if (kind === "auth") return external?.auth === definition.name;
  if (kind === "resolver") return external?.resolvers?.includes(definition.namespace) ?? false;
  const isData = kind === "type" || kind === "permission";
  return isData && (external?.databases?.includes(definition.namespace) ?? false);
}

/** An app's definitions. While it is between migrations, clients keep to those from before. */
async function readServed(db: Queryable, hashes: string[]): Promise<Entry[]> {
  const entries = await readDefinitions(db, hashes);
  const interim = entries.find((entry) => entry.kind === "app")?.definition.interim;
  return interim ? readDefinitions(db, interim.serves) : entries;
}

function neighbourOf(entries: Entry[]): Neighbour {
  const external = entries.find((entry) => entry.kind === "app")?.definition.external;
  const owned = (kind: "type" | "resolver"): string[] =>
    entries.flatMap((entry) => (entry.kind === kind ? [entry.definition.namespace] : []));
  return {
    executors: entries.filter((entry) => entry.kind === "executor").map((one) => one.definition),
    databases: [...new Set([...owned("type"), ...(external?.databases ?? [])])],
    resolvers: [...new Set([...owned("resolver"), ...(external?.resolvers ?? [])])],
    auth: entries.find((entry) => entry.kind === "auth")?.definition.name ?? external?.auth,
  };
}

export async function readServedApp(db: Queryable, app: string): Promise<ServedApp | undefined> {
  if ((await readCatalogVersion(db)) === 0) return undefined;
  // One statement sees one revision, and what its hashes name never changes.
  const { rows } = await db.query<{
    workspaceId: string;
    revision: number;
    layout: number;
    own: string[];
    others: { hashes: string[]; listens: boolean }[];
  }>(
    `SELECT id AS "workspaceId", layout,
       (SELECT max(number) FROM _selvage.revisions WHERE app = $1) AS revision,
       ARRAY(SELECT hash FROM _selvage.released WHERE app = $1) AS own,
       to_json(ARRAY(SELECT json_build_object('hashes', json_agg(hash), 'listens', bool_or(starts_with(key, 'executor:')))
         FROM _selvage.released WHERE app <> $1 GROUP BY app)) AS others
     FROM _selvage.workspace`,
    [app],
  );
  const [current] = rows;
  if (!current) return undefined;
  const own = await readServed(db, current.own);
  const settings = own.find((entry) => entry.kind === "app")?.definition;
  if (!settings) return undefined;
  const others: Entry[] = [];
  const neighbours: Neighbour[] = [];
  for (const { hashes, listens } of current.others) {
    if (!settings.external && !listens) continue;
    const entries = await readServed(db, hashes);
    others.push(...entries);
    if (listens) neighbours.push(neighbourOf(entries));
  }
  const members = [
    ...own.filter(isMember),
    ...others.filter(isMember).filter((member) => isMounted(settings, member)),
  ];
  const bundles = await readBundles(db, members.flatMap(bundleHashesOf));
  const { workspaceId, revision, layout } = current;
  const manifest = assembleManifest(settings, members, bundles);
  return { workspaceId, revision, layout, manifest, neighbours };
}
