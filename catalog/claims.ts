import type { Queryable } from "./connection.js";

/** Who deploys a member or an app. */
export interface Claim {
  /** A Pulumi stack, or direct applies. */
  owner: string;
  /** The one Pulumi resource that may give the claim up; null when none stands for it. */
  token: string | null;
  /** The hash of the definition last staged. */
  staged: string;
}

/** All claims, or those with the given keys. */
export async function readClaims(db: Queryable, keys?: string[]): Promise<Map<string, Claim>> {
  const { rows } = await db.query<Claim & { key: string }>(
    "SELECT key, owner, token, staged FROM _selvage.claims WHERE $1::text[] IS NULL OR key = ANY($1)",
    [keys],
  );
  return new Map(rows.map(({ key, ...claim }) => [key, claim]));
}

/** With no token, an owner that holds the claim already keeps the token it has. */
export async function writeClaim(db: Queryable, key: string, claim: Claim): Promise<void> {
  await db.query(
    `INSERT INTO _selvage.claims AS held (key, owner, token, staged) VALUES ($1, $2, $3, $4)
     ON CONFLICT (key) DO UPDATE SET owner = $2, staged = $4,
       token = coalesce($3, CASE WHEN held.owner = $2 THEN held.token END)`,
    [key, claim.owner, claim.token, claim.staged],
  );
}

/** Detaches a resource from its claim. Returns false if another has taken its place. */
export async function returnToken(db: Queryable, key: string, token: string): Promise<boolean> {
  const { rowCount } = await db.query(
    "UPDATE _selvage.claims SET token = NULL WHERE key = $1 AND token = $2",
    [key, token],
  );
  return rowCount === 1;
}

/** Ends the claims among `keys` that no resource stands for and no revision needs. */
export async function dropIdleClaims(db: Queryable, keys: string[]): Promise<void> {
  await db.query(
    `DELETE FROM _selvage.claims c WHERE key = ANY($1) AND token IS NULL
       AND NOT EXISTS (SELECT FROM _selvage.released r WHERE r.key = c.key)`,
    [keys],
  );
}
