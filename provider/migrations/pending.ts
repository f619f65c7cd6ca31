// Which migrations a deploy has to run, and whether the history fits the types and the database.
import type { Queryable } from "../../catalog/connection.js";
import { appKey, readBundles } from "../../catalog/definitions.js";
import { readCheckpoints } from "../../catalog/migrations.js";
import { SelvageError } from "../../model/errors.js";
import type { Manifest } from "../../model/manifest.js";
import { columnName, quoteTable } from "../../model/sql-names.js";
import type { Inspection } from "../reconciler/inspect.js";
import { printable } from "../reconciler/plan-text.js";
import { describeChange, diffSnapshots } from "./diff.js";
import { historyHashes, type Migration, openHistory } from "./history.js";
import { migrationName, type Snapshot, snapshotOf } from "./snapshot.js";

const SKIP = "To deploy anyway, pass --no-schema-check, or schemaCheck: false in Pulumi.";

export interface Pending {
  /** In running order. One whose script has committed already has no `script`. */
  migrations: Migration[];
  /** The namespaces whose checkpoint the deploy sets, each with its last number. */
  checkpoints: Map<string, number>;
}

/** The Manifest with its histories' texts, which a released one leaves in the catalog. */
export async function withHistoryTexts(
  db: Queryable,
  manifest: Manifest,
  inspection: Inspection,
): Promise<Manifest> {
  const missing = historyHashes(manifest).filter((hash) => !Object.hasOwn(manifest.bundles, hash));
  if (missing.length === 0 || inspection.workspaceId === undefined) return manifest;
  return { ...manifest, bundles: { ...(await readBundles(db, missing)), ...manifest.bundles } };
}

function mismatch(code: string, heading: string, lines: string[], advice: string): SelvageError {
  const listed = lines.map((line) => `  ${printable(line)}`);
  return new SelvageError(code, [heading, ...listed, `${advice} ${SKIP}`].join("\n"));
}

function checkLocal(namespace: string, latest: Snapshot, { types }: Manifest): void {
  const changes = diffSnapshots(latest, snapshotOf(types, namespace)).map(describeChange);
  if (changes.length === 0) return;
  const heading = `The types of "${namespace}" have changes that no migration records:`;
  throw mismatch("MIGRATION_MISSING", heading, changes, 'Run "selvage migration generate".');
}

function checkLive(
  namespace: string,
  states: Snapshot[],
  at: number,
  inspection: Inspection,
): void {
  const released = [...inspection.released.values()].flatMap(({ app, entry }) =>
    entry.kind === "type" && entry.definition.namespace === namespace
      ? [{ app, ...entry.definition }]
      : [],
  );
  const settings = inspection.released.get(appKey(released[0]?.app ?? ""))?.entry;
  // A deploy that stopped between two migrations made that schema itself.
  if (settings?.kind !== "app" || settings.definition.interim) return;
  const live = snapshotOf(released, namespace);
  const changes = diffSnapshots(states[at] ?? {}, live).map(describeChange);
  const lost = released.flatMap((type) => {
    const columns = inspection.tables.get(quoteTable(type))?.columns.map(({ name }) => name);
    if (!columns) return [`! the table of ${type.name} is missing`];
    return type.fields
      .filter(({ name }) => !columns.includes(columnName(name)))
      .map(({ name }) => `! the column of ${type.name}.${name} is missing`);
  });
  if (changes.length + lost.length === 0) return;
  const fitting = states.findLastIndex((state) => diffSnapshots(state, live).length === 0);
  const advice =
    changes.length > 0 && fitting >= 0
      ? `It matches ${migrationName(fitting)}: if that is where it stands, run "selvage migration set ${fitting}".`
      : 'See "selvage migration status" and "selvage drift".';
  const heading = `The database's schema of "${namespace}" differs from the history at its checkpoint, ${migrationName(at)}:`;
  throw mismatch("SCHEMA_MISMATCH", heading, [...changes, ...lost], advice);
}

/** Throws if a schema check fails. */
export async function findPending(
  db: Queryable,
  manifest: Manifest,
  inspection: Inspection,
  schemaCheck: boolean,
): Promise<Pending> {
  const stored = await readCheckpoints(db);
  const pending: Pending = { migrations: [], checkpoints: new Map() };
  for (const history of manifest.app.migrations ?? []) {
    const { namespace } = history;
    const { states, migrations } = openHistory(history, manifest.bundles);
    const { number = 0, scriptCommitted = false } = stored.get(namespace) ?? {};
    if (schemaCheck) {
      checkLocal(namespace, states.at(-1) ?? {}, manifest);
      if (number + Number(scriptCommitted) > migrations.length) {
        const heading = `The database has run migration ${migrationName(number + Number(scriptCommitted))} of "${namespace}", and the history here ends at ${migrationName(migrations.length)}.`;
        throw mismatch(
          "SCHEMA_MISMATCH",
          heading,
          [],
          'Fetch the newer migrations, or run "selvage migration set".',
        );
      }
      checkLive(namespace, states, number, inspection);
    }
    const [next, ...later] = migrations.slice(number);
    if (next)
      pending.migrations.push(scriptCommitted ? { ...next, script: undefined } : next, ...later);
    if (next || !stored.has(namespace)) pending.checkpoints.set(namespace, migrations.length);
  }
  return pending;
}
