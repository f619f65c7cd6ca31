// A machine user's credentials for whoever holds the database and the secret. No runtime is asked.
import { type Queryable, withConnection } from "../../catalog/connection.js";
import { readRotations, recordRotation } from "../../catalog/machine-secrets.js";
import { didYouMean, SelvageError } from "../../model/errors.js";
import { readChosenApp } from "../revisions/choose-app.js";
import { requireSecret } from "../settings.js";
import {
  type Credentials,
  issueToken,
  type MachineAccount,
  MachineUsers,
  tokenLifetime,
} from "./machine-users.js";

export interface MachineUserOptions {
  databaseUrl: string;
  secret: string | undefined;
  /** Needed only when the database holds several apps. */
  app?: string;
  name: string;
}

const MAX_GRACE_SECONDS = 30 * 86_400;

export function accountNamed(
  { accounts }: MachineUsers,
  name: string,
  app: string,
): MachineAccount {
  const account = accounts.find((candidate) => candidate.name === name);
  if (account) return account;
  const names = [...new Set(accounts.map((candidate) => candidate.name))];
  const advice = didYouMean(name, names) || ` It has ${names.join(", ") || "none"}.`;
  throw new SelvageError(
    "MACHINE_USER_UNKNOWN",
    `The app "${app}" has no machine user "${name}".${advice}`,
  );
}

async function readAccount(db: Queryable, options: MachineUserOptions): Promise<MachineAccount> {
  const secret = requireSecret(options.secret);
  const { workspaceId, manifest } = await readChosenApp(db, options.app);
  const rotations = await readRotations(db);
  const users = new MachineUsers(secret, workspaceId, manifest.auth, () => rotations);
  return accountNamed(users, options.name, manifest.app.name);
}

async function findAccount(options: MachineUserOptions): Promise<MachineAccount> {
  requireSecret(options.secret);
  return withConnection(options.databaseUrl, (db) => readAccount(db, options));
}

export async function grantMachineToken(
  options: MachineUserOptions,
): Promise<{ accessToken: string; expiresAt: Date }> {
  const account = await findAccount(options);
  const now = Date.now();
  const expiresAt = new Date((Math.floor(now / 1000) + tokenLifetime(account, now)) * 1000);
  return { accessToken: issueToken(account, now), expiresAt };
}

export async function issueMachineToken(options: MachineUserOptions): Promise<string> {
  return (await grantMachineToken(options)).accessToken;
}

export async function machineUserCredentials(options: MachineUserOptions): Promise<Credentials> {
  const { clientId, clientSecret } = await findAccount(options);
  return { clientId, clientSecret };
}

/** Gives the new credentials. The old secret and its tokens last for `graceSeconds` more. */
export async function rotateMachineSecret(
  options: MachineUserOptions & { graceSeconds?: number },
): Promise<Credentials> {
  const { graceSeconds = 0 } = options;
  if (!Number.isInteger(graceSeconds) || graceSeconds < 0 || graceSeconds > MAX_GRACE_SECONDS) {
    throw new SelvageError(
      "GRACE_INVALID",
      `The grace period must be a whole number of seconds, at most ${MAX_GRACE_SECONDS} (30 days).`,
    );
  }
  return withConnection(options.databaseUrl, async (db) => {
    await recordRotation(db, (await readAccount(db, options)).caller.id, graceSeconds);
    const { clientId, clientSecret } = await readAccount(db, options);
    return { clientId, clientSecret };
  });
}
