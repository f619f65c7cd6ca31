import { randomBytes } from "node:crypto";
import { errorCode, SelvageError } from "../model/errors.js";
import type { Queryable } from "./connection.js";
import { REVISION_CHANNEL } from "./revisions.js";
import { INSUFFICIENT_PRIVILEGE } from "./sql-state.js";
import { hasCatalogTable } from "./version.js";

export interface Rotation {
  salt: string;
  /** Empty for the secret that the user had at first. */
  previousSalt: string;
  /** The end of the previous secret's grace period, if it was given one. */
  previousUntil: Date | null;
}

/** By machine user's id. */
export type Rotations = ReadonlyMap<string, Rotation>;

export async function readRotations(db: Queryable): Promise<Rotations> {
  if (!(await hasCatalogTable(db, "machine_secrets"))) return new Map();
  const { rows } = await db.query<{ id: string; salt: string; old: string; until: number | null }>(
    `SELECT machine_user AS id, salt, previous_salt AS old,
       (extract(epoch FROM previous_until) * 1000)::float8 AS until
     FROM _selvage.machine_secrets`,
  );
  return new Map(
    rows.map(({ id, salt, old, until }) => [
      id,
      { salt, previousSalt: old, previousUntil: until === null ? null : new Date(until) },
    ]),
  );
}

/** The salt is random, so that rotating after a restore never repeats an earlier secret. */
export async function recordRotation(
  db: Queryable,
  machineUserId: string,
  graceSeconds: number,
): Promise<void> {
  if (!(await hasCatalogTable(db, "machine_secrets"))) {
    throw new SelvageError(
      "CATALOG_TOO_OLD",
      "This database's catalog cannot record a rotation yet: deploy the app once with this version of Selvage.",
    );
  }
  try {
    await db.query(
      `WITH rotated AS (
         INSERT INTO _selvage.machine_secrets AS held (machine_user, salt, previous_salt, previous_until)
         VALUES ($1, $2, '', now() + make_interval(secs => nullif($3::integer, 0)))
         ON CONFLICT (machine_user) DO UPDATE SET salt = excluded.salt, previous_salt = held.salt,
           previous_until = excluded.previous_until, rotated_at = now()
       )
       SELECT pg_notify($4, '')`,
      [machineUserId, randomBytes(16).toString("hex"), graceSeconds, REVISION_CHANNEL],
    );
  } catch (error) {
    if (errorCode(error) !== INSUFFICIENT_PRIVILEGE) throw error;
    throw new SelvageError(
      "ROTATION_NOT_PERMITTED",
      "The user in DATABASE_URL may not rotate secrets: use the role that deploys, not the runtime's.",
      { cause: error },
    );
  }
}
