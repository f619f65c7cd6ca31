// The vaults. `secret` is always the value of SELVAGE_SECRET.
import { ApiError } from "../model/api-errors.js";
import { SelvageError } from "../model/errors.js";
import type { SecretReference } from "../model/manifest.js";
import { inTransaction, type Queryable } from "./connection.js";
import { SealingKey } from "./sealing.js";
import { hasLogicTables, readCatalogVersion } from "./version.js";

const MAX_SECRET_BYTES = 64 * 1024;
const NAME = /^[\p{L}\p{N}_][\p{L}\p{N}_.:@-]{0,127}$/u;

export interface SecretEntry extends SecretReference {
  /** The app whose deploys set it; null if it was set by hand. */
  owner: string | null;
  keyId: string;
  updatedAt: Date;
}

export interface SealedSecret extends SecretReference {
  keyId: string;
  sealed: Buffer;
}

export function secretLabel({ vault, key }: SecretReference): string {
  return `${vault}/${key}`;
}

export function isSecretName(name: unknown): name is string {
  return typeof name === "string" && NAME.test(name);
}

/** Throws for what `setSecret` would refuse whatever the database holds. */
export function checkSecret({ vault, key, value }: SecretReference & { value: string }): void {
  if (!isSecretName(vault) || !isSecretName(key)) {
    // The name is not repeated, since a value may have been put in its place.
    throw new SelvageError(
      "SECRET_INVALID",
      `A secret's ${isSecretName(vault) ? "key" : "vault"} must be 1 to 128 letters, digits or _ . : @ -, starting with a letter, a digit or _.`,
    );
  }
  if (Buffer.byteLength(value) > MAX_SECRET_BYTES || Buffer.from(value).toString() !== value) {
    throw new SelvageError(
      "SECRET_INVALID",
      `The secret ${secretLabel({ vault, key })} must be Unicode text of at most ${MAX_SECRET_BYTES} bytes.`,
    );
  }
}

export function openSecret(keys: SealingKey[], stored: SealedSecret): string {
  const key = keys.find(({ id }) => id === stored.keyId);
  const value = key?.open(stored, stored.sealed);
  if (value !== undefined) return value;
  const cause = key
    ? "its stored bytes have been altered. Set it again"
    : "it was encrypted under another SELVAGE_SECRET. Give that one as SELVAGE_PREVIOUS_SECRET";
  throw new ApiError(
    "SECRET_UNAVAILABLE",
    `The secret ${secretLabel(stored)} cannot be read: ${cause}.`,
  );
}

async function hasVaults(db: Queryable): Promise<boolean> {
  return hasLogicTables(await readCatalogVersion(db));
}

/** Names only. */
export async function listSecrets(db: Queryable): Promise<SecretEntry[]> {
  if (!(await hasVaults(db))) return [];
  const { rows } = await db.query<SecretEntry>(
    `SELECT vault, key, owner, key_id AS "keyId", updated_at AS "updatedAt"
     FROM _selvage.secrets ORDER BY vault, key`,
  );
  return rows;
}

const SEALED = `SELECT vault, key, key_id AS "keyId", sealed FROM _selvage.secrets`;

/** Leaves out the keys that are not set. Each of `secrets` is tried. */
export async function readSecrets(
  db: Queryable,
  secrets: string[],
  vault: string,
  keys: string[],
): Promise<Record<string, string>> {
  if (!(await hasVaults(db))) return {};
  const text = `${SEALED} WHERE vault = $1 AND key = ANY($2)`;
  const { rows } = await db.query<SealedSecret>(text, [vault, keys]);
  const sealingKeys = secrets.map((secret) => new SealingKey(secret));
  return Object.fromEntries(rows.map((row) => [row.key, openSecret(sealingKeys, row)]));
}

/** The catalog must be up to date. A key other than that of the other secrets is refused. */
export async function setSecret(
  db: Queryable,
  secret: string,
  entry: SecretReference & { value: string; owner?: string },
): Promise<void> {
  checkSecret(entry);
  const { vault, key, value, owner = null } = entry;
  const sealing = new SealingKey(secret);
  const { rowCount } = await db.query(
    `INSERT INTO _selvage.secrets (vault, key, key_id, sealed, owner)
     SELECT $1, $2, $3, $4, $5
     WHERE NOT EXISTS (SELECT FROM _selvage.secrets WHERE key_id <> $3)
     ON CONFLICT (vault, key) DO UPDATE SET key_id = excluded.key_id, sealed = excluded.sealed,
       owner = excluded.owner, updated_at = now()`,
    [vault, key, sealing.id, sealing.seal(entry, value), owner],
  );
  if (rowCount === 1) return;
  throw new SelvageError(
    "SECRET_KEY_MISMATCH",
    `The secret ${secretLabel(entry)} was not set: this database's secrets are encrypted under another SELVAGE_SECRET. Use that one, or run "selvage secret rotate" first.`,
  );
}

/** Whether it was set. */
export async function deleteSecret(
  db: Queryable,
  { vault, key }: SecretReference,
): Promise<boolean> {
  if (!(await hasVaults(db))) return false;
  const text = "DELETE FROM _selvage.secrets WHERE vault = $1 AND key = $2";
  return (await db.query(text, [vault, key])).rowCount === 1;
}

/** Encrypts every secret under `secret`, all or none. Gives how many were not already. */
export async function resealSecrets(
  db: Queryable,
  secret: string,
  previous: string,
): Promise<number> {
  if (!(await hasVaults(db))) return 0;
  const [next, old] = [new SealingKey(secret), new SealingKey(previous)];
  return inTransaction(db, async () => {
    // Readers go on, but nothing may be added under the old key meanwhile.
    await db.query("LOCK TABLE _selvage.secrets IN EXCLUSIVE MODE");
    const { rows } = await db.query<SealedSecret>(`${SEALED} WHERE key_id <> $1`, [next.id]);
    for (const row of rows) {
      await db.query(
        "UPDATE _selvage.secrets SET key_id = $3, sealed = $4 WHERE vault = $1 AND key = $2",
        [row.vault, row.key, next.id, next.seal(row, openSecret([old], row))],
      );
    }
    return rows.length;
  });
}
