import type { Queryable } from "../../catalog/connection.js";
import { type Entry, entryKey, readDefinitions } from "../../catalog/definitions.js";
import { type Contents, readRevisions, type Revision } from "../../catalog/revisions.js";
import { didYouMean, SelvageError } from "../../model/errors.js";
import type { TypeDefinition } from "../../model/manifest.js";

/** A revision with the definitions that it changed, by key. */
export interface RevisionDetail extends Omit<Revision, "before" | "after"> {
  before: Record<string, Entry["definition"]>;
  after: Record<string, Entry["definition"]>;
}

/** One app's revisions, oldest first. The app need not be named if the database has only one. */
export async function readAppHistory(db: Queryable, app: string | undefined): Promise<Revision[]> {
  const revisions = await readRevisions(db);
  const apps = [...new Set(revisions.map((revision) => revision.app))];
  if (apps.length === 0) {
    throw new SelvageError("NOTHING_DEPLOYED", "Nothing has been deployed to this database.");
  }
  if (app === undefined && apps.length > 1) {
    throw new SelvageError(
      "APP_AMBIGUOUS",
      `This database has several apps (${apps.join(", ")}): name one with --app.`,
    );
  }
  if (app !== undefined && !apps.includes(app)) {
    throw new SelvageError(
      "APP_UNKNOWN",
      `This database has no app "${app}".${didYouMean(app, apps)}`,
    );
  }
  return revisions
    .filter((revision) => revision.app === (app ?? apps[0]))
    .sort((a, b) => a.number - b.number);
}

export function findRevision(history: Revision[], number: number): Revision {
  const found = history.find((revision) => revision.number === number);
  if (found) return found;
  throw new SelvageError(
    "REVISION_UNKNOWN",
    `${history[0]?.app ?? "The app"} has no revision ${number}: its newest is ${history.length}.`,
  );
}

export async function readTypes(db: Queryable, contents: Contents): Promise<TypeDefinition[]> {
  const hashes = Object.entries(contents).flatMap(([key, hash]) =>
    key.startsWith("type:") ? hash : [],
  );
  const entries = await readDefinitions(db, hashes);
  return entries.flatMap((entry) => (entry.kind === "type" ? entry.definition : []));
}

export async function readRevisionDetail(
  db: Queryable,
  app: string | undefined,
  number: number,
): Promise<RevisionDetail> {
  const revision = findRevision(await readAppHistory(db, app), number);
  const differing = async (side: Contents, other: Contents): Promise<RevisionDetail["after"]> => {
    const hashes = Object.entries(side).flatMap(([key, hash]) => (other[key] === hash ? [] : hash));
    const entries = await readDefinitions(db, hashes);
    return Object.fromEntries(entries.map((entry) => [entryKey(entry), entry.definition]));
  };
  return {
    ...revision,
    before: await differing(revision.before, revision.after),
    after: await differing(revision.after, revision.before),
  };
}
