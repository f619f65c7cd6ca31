// A migration folder as it travels in a Manifest, and as a deploy reads it back.
import path from "node:path";
import { SelvageError } from "../../model/errors.js";
import { compareText, sha256 } from "../../model/hash.js";
import type { LoadedApp } from "../../model/loaded-app.js";
import type { Bundles, Manifest, MigrationHistory } from "../../model/manifest.js";
import { type Change, migrationName, type Rename, replay, type Snapshot } from "./snapshot.js";

interface Schemas {
  initial: Snapshot;
  changes: Change[][];
  renames?: Rename[][];
}

export interface Migration {
  namespace: string;
  number: number;
  description?: string;
  changes: Change[];
  renames: Rename[];
  /** The hash of its bundled script. */
  script?: string;
  /** The types as each earlier migration left them, from 0000 on. */
  earlier: Snapshot[];
  before: Snapshot;
  after: Snapshot;
  machineUser?: string;
}

/** As in `shop/0003`. */
export function labelOfMigration({ namespace, number }: Migration): string {
  return `${namespace}/${migrationName(number)}`;
}

/** The hashes of what an app's histories keep among the bundles. */
export function historyHashes({ app }: Pick<Manifest, "app">): string[] {
  return (app.migrations ?? []).flatMap(({ schemas, steps = [] }) => [
    schemas,
    ...steps.flatMap(({ script }) => script ?? []),
  ]);
}

export function bundleText(bundles: Bundles, hash: string): string {
  const text = bundles[hash];
  if (text !== undefined) return text;
  throw new SelvageError(
    "BUNDLE_MISSING",
    "The app's migration files are not at hand: take its settings from loadApp(), in the program that deploys them.",
  );
}

/** The types at each number, and the migrations from 0001 on. */
export function openHistory(
  { namespace, machineUser, schemas, steps = [] }: MigrationHistory,
  bundles: Bundles,
): { states: Snapshot[]; migrations: Migration[] } {
  const { initial, changes: all, renames } = JSON.parse(bundleText(bundles, schemas)) as Schemas;
  const states = [initial];
  const migrations = all.map((changes, at) => {
    const [earlier, before = initial] = [[...states], states[at]];
    const after = replay(before, changes, (_position, message) => {
      throw new SelvageError("INVALID_APP", message);
    });
    states.push(after);
    return {
      namespace,
      machineUser,
      number: at + 1,
      ...steps[at],
      changes,
      renames: renames?.[at] ?? [],
      earlier,
      before,
      after,
    };
  });
  return { states, migrations };
}

/** Reads and bundles the app's migration folders into its Manifest. */
export async function withHistories(app: LoadedApp): Promise<LoadedApp> {
  if (!app.migrationFolders?.length) return app;
  const { readFolder } = await import("./folder.js");
  const { compileScript } = await import("../../sdk/load/compile.js");
  const bundles = { ...app.manifest.bundles };
  const keep = (text: string): string => {
    bundles[sha256(text)] = text;
    return sha256(text);
  };
  const [files, warnings] = [new Set(app.files), [...app.warnings]];
  const migrations: MigrationHistory[] = [];
  for (const { namespace, directory, machineUser } of app.migrationFolders) {
    const folder = readFolder(directory);
    if (!folder) {
      const message = `There are no migrations yet, so the types of "${namespace}" are deployed directly. Run "selvage migration generate" to begin the history.`;
      warnings.push({
        severity: "warning",
        message,
        location: { file: path.relative(".", directory) },
      });
      continue;
    }
    for (const file of folder.files) files.add(file);
    const steps = await Promise.all(
      folder.migrations.map(async ({ description, script }) => ({
        ...(description && { description }),
        ...(script && { script: keep(await compileScript(script, files)) }),
      })),
    );
    const changes = folder.migrations.map((migration) => migration.changes);
    const all = folder.migrations.map((migration) => migration.renames ?? []);
    const renames = all.flat().length > 0 ? all : undefined;
    const schemas = keep(
      JSON.stringify({ initial: folder.initial, changes, renames } satisfies Schemas),
    );
    migrations.push({
      ...{ namespace, schemas },
      ...(machineUser && { machineUser }),
      ...(steps.length > 0 && { steps }),
    });
  }
  migrations.sort((a, b) => compareText(a.namespace, b.namespace));
  const settings = { ...app.manifest.app, ...(migrations.length > 0 && { migrations }) };
  const manifest = { ...app.manifest, app: settings, bundles };
  return { ...app, manifest, warnings, files: [...files].sort(compareText) };
}
