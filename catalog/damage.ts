// Definitions and bundles are stored under their hashes, so an edit by hand can be told.
import { bundleHashesOf } from "../model/members.js";
import type { Queryable } from "./connection.js";
import { type Entry, entryHash, isMember } from "./definitions.js";
import type { ReleasedEntry } from "./revisions.js";

/** What is wrong with the stored copy of something released. */
export interface Damage extends Pick<ReleasedEntry, "app" | "hash"> {
  /** Whether it is the definition itself, rather than only scripts that it names. */
  definition: boolean;
  reasons: string[];
}

async function isReadable(entry: Entry, key: string): Promise<boolean> {
  if (!key.startsWith(`${entry.kind}:`)) return false;
  // The shapes are slow to load, and a sound catalog never needs them.
  const { parseApp, parseMember } = await import("../model/shapes/index.js");
  const parsed = isMember(entry)
    ? parseMember(entry.kind, entry.definition, [])
    : parseApp(entry.definition, []);
  return parsed !== undefined;
}

/** Whether each of the bundles that exist has the text that its hash names. */
async function checkBundles(db: Queryable, hashes: string[]): Promise<Map<string, boolean>> {
  if (hashes.length === 0) return new Map();
  const { rows } = await db.query<{ hash: string; sound: boolean }>(
    `SELECT hash, encode(sha256(convert_to(source, 'UTF8')), 'hex') = hash AS sound
     FROM _selvage.bundles WHERE hash = ANY($1)`,
    [hashes],
  );
  return new Map(rows.map(({ hash, sound }) => [hash, sound]));
}

/**
 * Checks what `readReleased` gave for `keys`. Whatever is no longer a definition at all is left
 * out of the `released` that it returns, since nothing could be planned from it.
 */
export async function checkReleased(
  db: Queryable,
  stored: Map<string, ReleasedEntry>,
  keys?: string[],
): Promise<{ released: Map<string, ReleasedEntry>; damage: Map<string, Damage> }> {
  const { rows: missing } = await db.query<{ key: string; app: string; hash: string }>(
    `SELECT key, app, hash FROM _selvage.released r WHERE ($1::text[] IS NULL OR key = ANY($1))
       AND NOT EXISTS (SELECT FROM _selvage.definitions d WHERE d.hash = r.hash)`,
    [keys],
  );
  const damage = new Map<string, Damage>();
  for (const { key, app, hash } of missing) {
    damage.set(key, { app, hash, definition: true, reasons: ["its stored definition is missing"] });
  }
  const released = new Map(stored);
  const scripts = new Map<string, string[]>();
  for (const [key, { app, hash, entry }] of stored) {
    if (entryHash(entry) === hash) {
      if (isMember(entry)) scripts.set(key, bundleHashesOf(entry));
      continue;
    }
    damage.set(key, {
      app,
      hash,
      definition: true,
      reasons: ["its stored definition was altered"],
    });
    if (!(await isReadable(entry, key))) released.delete(key);
  }
  const sound = await checkBundles(db, [...scripts.values()].flat());
  for (const [key, { app, hash }] of released) {
    const reasons = (scripts.get(key) ?? [])
      .filter((bundle) => !sound.get(bundle))
      .map((one) => `script ${one.slice(0, 12)} ${sound.has(one) ? "was altered" : "is missing"}`);
    if (reasons.length > 0) damage.set(key, { app, hash, definition: false, reasons });
  }
  return { released, damage };
}

/** Puts those of `entries` that are what was released in the place of their damaged copies. */
export function mended<
  State extends { released: Map<string, ReleasedEntry>; damage: Map<string, Damage> },
>(state: State, entries: Entry[]): State {
  if (state.damage.size === 0) return state;
  const byHash = new Map(entries.map((entry) => [entryHash(entry), entry]));
  const released = new Map(state.released);
  for (const [key, { app, hash }] of state.damage) {
    const entry = byHash.get(hash);
    if (entry) released.set(key, { app, hash, entry });
  }
  return { ...state, released };
}
