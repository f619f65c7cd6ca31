import type { Queryable } from "../../catalog/connection.js";
import { listSecrets, readSecrets, secretLabel } from "../../catalog/secrets.js";
import { ApiError } from "../../model/api-errors.js";
import type { SecretReference } from "../../model/manifest.js";
import { counted } from "../../model/wording.js";
import { requireStrongSecret } from "../../runtime/settings.js";
import { failed, ok, skipped, some, type Verdict, warning } from "./verdict.js";

export function judgeSecret(secret: string | undefined): Verdict {
  if (secret === undefined) {
    return warning(
      'SELVAGE_SECRET is not set. "selvage dev" makes its own, but "selvage serve" needs one.',
      "Set it to the key that is in use, or for a new database to the output of: openssl rand -hex 32",
    );
  }
  requireStrongSecret(secret);
  return ok("SELVAGE_SECRET is long and varied enough.");
}

async function unopened<Stored extends SecretReference>(
  db: Queryable,
  stored: Stored[],
  secret: string,
): Promise<Stored[]> {
  const closed: Stored[] = [];
  for (const one of stored) {
    await readSecrets(db, [secret], one.vault, [one.key]).catch((error: unknown) => {
      if (!(error instanceof ApiError)) throw error;
      closed.push(one);
    });
  }
  return closed;
}

export async function judgeVaults(db: Queryable, secret: string | undefined): Promise<Verdict> {
  const stored = await listSecrets(db);
  if (stored.length === 0) return skipped("No secret is stored.");
  if (secret === undefined) return skipped("There is no SELVAGE_SECRET to open them with.");
  const closed = await unopened(db, stored, secret);
  if (closed.length === 0) return ok(`SELVAGE_SECRET opens ${counted(stored.length, "secret")}.`);
  const previous = process.env.SELVAGE_PREVIOUS_SECRET;
  const lost = previous ? await unopened(db, closed, previous) : closed;
  if (lost.length === 0) {
    const message = `Only SELVAGE_PREVIOUS_SECRET opens ${some(closed.map(secretLabel))}.`;
    return warning(message, 'Run "selvage secret rotate".');
  }
  return failed(
    `SELVAGE_SECRET does not open ${some(lost.map(secretLabel))}.`,
    'Use the key that encrypted them, or give that as SELVAGE_PREVIOUS_SECRET and run "selvage secret rotate".',
  );
}
