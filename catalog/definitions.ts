// Definitions and bundles are stored under their hashes and never change or go, so every revision
// stays whole.
import { SelvageError } from "../model/errors.js";
import { hashOf } from "../model/hash.js";
import type { AppDefinition, Bundles } from "../model/manifest.js";
import { keyOf, type Member } from "../model/members.js";
import type { Queryable } from "./connection.js";

/** What a revision is made of: an app's members, and its own settings. */
export type Entry = Member | { kind: "app"; definition: AppDefinition };

export function appKey(app: string): string {
  return `app:${app}`;
}

export function entryKey(entry: Entry): string {
  return entry.kind === "app" ? appKey(entry.definition.name) : keyOf(entry);
}

export function entryHash({ kind, definition }: Entry): string {
  return hashOf({ kind, definition });
}

export function isMember(entry: Entry): entry is Member {
  return entry.kind !== "app";
}

export async function storeDefinition(db: Queryable, entry: Entry): Promise<void> {
  await db.query(
    `INSERT INTO _selvage.definitions AS stored (hash, kind, body) VALUES ($1, $2, $3)
     ON CONFLICT (hash) DO UPDATE SET kind = excluded.kind, body = excluded.body
     WHERE (stored.kind, stored.body::text) <> (excluded.kind, excluded.body::text)`,
    [entryHash(entry), entry.kind, JSON.stringify(entry.definition)],
  );
}

export async function readDefinitions(db: Queryable, hashes: string[]): Promise<Entry[]> {
  const { rows } = await db.query<Entry>(
    "SELECT kind, body AS definition FROM _selvage.definitions WHERE hash = ANY($1)",
    [hashes],
  );
  if (rows.length === new Set(hashes).size) return rows;
  throw new SelvageError(
    "NOT_STAGED",
    "This database lacks a definition that the release lists: deploy the whole stack, without --target.",
  );
}

/** A bundle whose text `source` lacks must be in the database already. */
export async function storeBundles(
  db: Queryable,
  hashes: string[],
  source: (hash: string) => string | undefined,
): Promise<void> {
  for (const hash of hashes) {
    const text = source(hash);
    if (text !== undefined) {
      await db.query(
        `INSERT INTO _selvage.bundles AS stored (hash, source) VALUES ($1, $2)
         ON CONFLICT (hash) DO UPDATE SET source = excluded.source WHERE stored.source <> excluded.source`,
        [hash, text],
      );
    } else if (!(hash in (await readBundles(db, [hash])))) {
      throw new SelvageError(
        "BUNDLE_MISSING",
        `The script ${hash.slice(0, 12)} is not at hand: take definitions that have bundled scripts from loadApp(), in the program that deploys them.`,
      );
    }
  }
}

export async function readBundles(db: Queryable, hashes: string[]): Promise<Bundles> {
  const { rows } = await db.query<{ hash: string; source: string }>(
    "SELECT hash, source FROM _selvage.bundles WHERE hash = ANY($1) ORDER BY hash",
    [hashes],
  );
  return Object.fromEntries(rows.map(({ hash, source }) => [hash, source]));
}
