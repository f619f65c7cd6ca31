// Which migrations a deploy has to run, and whether the history fits the types and the database.
import type { Queryable } from "../../catalog/connection.js";
import { appKey, readBundles } from "../../catalog/definitions.js";
import { readCheckpoints } from "../../catalog/migrations.js";
import { SelvageError } from "../../model/errors.js";
import type { Manifest } from "../../model/manifest.js";
import { columnName, quoteTable } from "../../model/sql-names.js";
import { printableLine } from "../../model/wording.js";
import type { Inspection } from "../reconciler/inspect.js";
import { describeChange, diffSnapshots } from "./diff.js";
import { historyHashes, type Migration, openHistory } from "./history.js";
import { alreadyRun } from "./script-runs.js";
import { migrationName, type Snapshot, snapshotOf } from "./snapshot.js";

const SKIP = "To deploy anyway, pass --no-schema-check, or schemaCheck: false in Pulumi.";

export interface Pending {
  /** In running order. One whose script has committed already has no `script`. */
  migrations: Migration[];
  /** Those of them whose script has committed before, and will run again. */
  repeated: Migration[];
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
  const listed = lines.map((line) => `  ${printableLine(line)}`);
  return new SelvageError(code, [heading, ...listed, advice].join("\n"));
}

function checkLocal(namespace: string, latest: Snapshot, { types }: Manifest): void {
  const changes = diffSnapshots(latest, snapshotOf(types, namespace)).map(describeChange);
  if (changes.length === 0) return;
  const heading = `The types of "${namespace}" have changes that no migration records:`;
  throw mismatch(
    "MIGRATION_MISSING",
    heading,
    changes,
    `Run "selvage migration generate". ${SKIP}`,
  );
}

/** What to do about a schema that is that of `fitting`, while the checkpoint is `at`. */
async function adviceFor(
  db: Queryable,
  migrations: Migration[],
  fitting: number,
  at: number,
): Promise<string> {
  const ran = await alreadyRun(db, migrations.slice(fitting, at));
  if (ran.length === 0) {
    return `It matches ${migrationName(fitting)}: if that is where it stands, run "selvage migration set ${fitting}". ${SKIP}`;
  }
  const names = ran.map(({ number }) => migrationName(number)).join(", ");
  return `It matches ${migrationName(fitting)}, as after a rollback, which does not undo scripts. Leave the checkpoint where it is: moving it back would run the script of ${names} a second time. To go forward, deploy the code whose last migration is ${migrationName(at)} with --no-schema-check, or schemaCheck: false in Pulumi.`;
}

async function checkLive(
  db: Queryable,
  namespace: string,
  { states, migrations }: ReturnType<typeof openHistory>,
  at: number,
  inspection: Inspection,
): Promise<void> {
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
      ? await adviceFor(db, migrations, fitting, at)
      : `See "selvage migration status" and "selvage drift". ${SKIP}`;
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
  const pending: Pending = { migrations: [], repeated: [], checkpoints: new Map() };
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
          `Fetch the newer migrations, or run "selvage migration set". ${SKIP}`,
        );
      }
      await checkLive(db, namespace, { states, migrations }, number, inspection);
    }
    const [next, ...later] = migrations.slice(number);
    if (next)
      pending.migrations.push(scriptCommitted ? { ...next, script: undefined } : next, ...later);
    if (next || !stored.has(namespace)) pending.checkpoints.set(namespace, migrations.length);
  }
  return { ...pending, repeated: await alreadyRun(db, pending.migrations) };
}
