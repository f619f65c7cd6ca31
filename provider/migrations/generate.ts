import fs from "node:fs";
import path from "node:path";
import { SelvageError } from "../../model/errors.js";
import type { MigrationFolder } from "../../model/loaded-app.js";
import type { Manifest, TypeDefinition } from "../../model/manifest.js";
import { describeChange, diffSnapshots, sameShape, targetOf } from "./diff.js";
import { FILE_VERSION, migrationNames, readFolder } from "./folder.js";
import { migrationName, type Rename, type Snapshot, snapshotOf } from "./snapshot.js";
import { type FieldPair, pairTypes, relax } from "./stages.js";
import { type Breaking, databaseTypes, scriptTemplate } from "./templates.js";

const LAST_NUMBER = 9999;

/** The next folder of a history, before it is written. */
export interface Draft {
  folder: MigrationFolder;
  name: string;
  /** One line for each change. */
  lines: string[];
  files: Record<string, string>;
}

/** Why a change of type cannot be made, if no hint covers it. */
function retypeFault({ before, after, declared }: FieldPair): string | undefined {
  if (!before || sameShape(before, after) || declared?.convert) return undefined;
  if (before.type !== after.type) return `Field type changed from ${before.type} to ${after.type}`;
  return `Field changed from ${before.array ? "array to single value" : "single value to array"}`;
}

/** The first reason why stored rows may not fit, among those that no hint covers. */
function breakingOf(pair: FieldPair): Pick<Breaking, "kind" | "reason" | "removed"> | undefined {
  const { before, after, declared } = pair;
  if (after.required && !before?.required && !declared?.backfill) {
    const reason = before ? "Field changed from optional to required" : "Required field added";
    return { kind: "required", reason };
  }
  if (!before) return undefined;
  if (after.unique && !before.unique) {
    return { kind: "unique", reason: "Unique constraint added to field" };
  }
  const kept = declared?.values?.flatMap(({ value, renamedFrom }) => [value, renamedFrom]);
  const removed = before.allowedValues?.filter((value) => kept && !kept.includes(value)) ?? [];
  if (removed.length > 0 && !declared?.convert) {
    return { kind: "enum", reason: `Enum values removed: ${removed.join(", ")}`, removed };
  }
  const [from, to] = [before.foreignKeyType, after.foreignKeyType];
  if (!from || !to || from === to) return undefined;
  return { kind: "target", reason: `Foreign key target type changed from ${from} to ${to}` };
}

function findBreaking(old: Snapshot, now: Snapshot, types: TypeDefinition[]): Breaking[] {
  const pairs = pairTypes(old, now, types).filter(({ before }) => before);
  const faults = pairs.flatMap(({ after, fields }) =>
    fields.flatMap((pair) => {
      const fault = retypeFault(pair);
      return fault ? [`  ${after.name}.${pair.name}: ${fault}`] : [];
    }),
  );
  if (faults.length > 0) {
    const advice =
      "Give each field a convert function, or go through a temporary field in three migrations.";
    throw new SelvageError(
      "UNSUPPORTED_CHANGE",
      ["No migration was written:", ...faults, advice].join("\n"),
    );
  }
  // A foreign key that follows its target's rename still points at the same rows.
  const renamed = new Map(pairs.map(({ before, after }) => [before?.name, after.name]));
  return pairs.flatMap(({ after, fields }) =>
    fields.flatMap((pair) => {
      const before = pair.before && { ...pair.before };
      if (before && targetOf(before)) {
        before.foreignKeyType = renamed.get(before.foreignKeyType) ?? before.foreignKeyType;
      }
      const found = breakingOf({ ...pair, before });
      return found
        ? [{ typeName: after.name, fieldName: pair.name, field: pair.after, ...found }]
        : [];
    }),
  );
}

function findRenames(old: Snapshot, now: Snapshot, types: TypeDefinition[]): Rename[] {
  return pairTypes(old, now, types).flatMap(({ before, after: { name: typeName }, fields }) => [
    ...(before && before.name !== typeName ? [{ typeName, from: before.name }] : []),
    ...fields
      .filter(({ name, former }) => name !== former)
      .map(({ name, former }) => ({ typeName, fieldName: name, from: former })),
  ]);
}

function json(contents: object): string {
  return `${JSON.stringify(contents, null, 2)}\n`;
}

/** Nothing if the types are as the history leaves them. With `afresh`, the history is not read. */
export function draftMigration(
  manifest: Manifest,
  folder: MigrationFolder,
  { description, afresh }: { description?: string; afresh?: boolean } = {},
): Draft | undefined {
  const { namespace, directory } = folder;
  const types = manifest.types.filter((type) => type.namespace === namespace);
  const now = snapshotOf(types, namespace);
  const header = { version: FILE_VERSION, namespace, createdAt: new Date().toISOString() };
  const history = afresh ? undefined : readFolder(directory);
  if (!history) {
    const lines = diffSnapshots({}, now).map(describeChange);
    return {
      folder,
      name: migrationName(0),
      lines,
      files: { "schema.json": json({ ...header, types: now }) },
    };
  }
  const changes = diffSnapshots(history.latest, now);
  if (changes.length === 0) return undefined;
  if (history.migrations.length === LAST_NUMBER) {
    throw new SelvageError(
      "HISTORY_FULL",
      `${directory} has no number left: begin again with --init.`,
    );
  }
  const breaking = findBreaking(history.latest, now, types);
  const renames = findRenames(history.latest, now, types);
  const scripted = breaking.length > 0;
  const breakingChanges = breaking.map(({ typeName, fieldName, reason }) => ({
    typeName,
    fieldName,
    reason,
  }));
  return {
    folder,
    name: migrationName(history.migrations.length + 1),
    lines: [
      ...changes.map(describeChange),
      ...breaking.map(({ typeName, fieldName, reason }) => `! ${typeName}.${fieldName}: ${reason}`),
    ],
    files: {
      "diff.json": json({
        ...{ ...header, description, changes, hasBreakingChanges: scripted },
        ...{ breakingChanges, requiresMigrationScript: scripted },
        ...(renames.length > 0 && { renames }),
      }),
      ...(scripted && {
        "migrate.ts": scriptTemplate(breaking),
        "db.ts": databaseTypes(relax(history.latest, now, types)),
      }),
    },
  };
}

/** Gives the path of the new folder, which appears whole. A first migration replaces all others. */
export function writeDraft({ folder: { directory }, name, files }: Draft): string {
  fs.mkdirSync(directory, { recursive: true });
  const [scratch, final] = [path.join(directory, `.${name}`), path.join(directory, name)];
  fs.rmSync(scratch, { recursive: true, force: true });
  fs.mkdirSync(scratch);
  for (const [file, text] of Object.entries(files))
    fs.writeFileSync(path.join(scratch, file), text);
  for (const old of name === migrationName(0) ? migrationNames(directory) : []) {
    fs.rmSync(path.join(directory, old), { recursive: true });
  }
  fs.renameSync(scratch, final);
  return final;
}
