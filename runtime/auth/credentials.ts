// A machine user's credentials for whoever holds the database and the secret. No runtime is asked.
import { withConnection } from "../../catalog/connection.js";
import { readReleasedApps, readServedApp } from "../../catalog/served-app.js";
import { didYouMean, SelvageError } from "../../model/errors.js";
import { chooseApp } from "../revisions/choose-app.js";
import { requireSecret } from "../settings.js";
import {
  type Credentials,
  issueToken,
  type MachineAccount,
  MachineUsers,
} from "./machine-users.js";

export interface MachineUserOptions {
  databaseUrl: string;
  secret: string | undefined;
  /** Needed only when the database holds several apps. */
  app?: string;
  name: string;
}

async function findAccount(options: MachineUserOptions): Promise<MachineAccount> {
  const { databaseUrl, app, name } = options;
  const secret = requireSecret(options.secret);
  const served = await withConnection(databaseUrl, async (client) => {
    const chosen = chooseApp(await readReleasedApps(client), app);
    return chosen && readServedApp(client, chosen.app);
  });
  if (!served) {
    throw new SelvageError(
      "APP_NOT_DEPLOYED",
      `The database holds no app${app === undefined ? "" : ` named "${app}"`}: deploy it first.`,
    );
  }
  const { workspaceId, manifest } = served;
  const { accounts } = new MachineUsers(secret, workspaceId, manifest.auth);
  const account = accounts.find((candidate) => candidate.name === name);
  if (account) return account;
  const names = accounts.map((candidate) => candidate.name);
  const advice = didYouMean(name, names) || ` It has ${names.join(", ") || "none"}.`;
  throw new SelvageError(
    "MACHINE_USER_UNKNOWN",
    `The app "${manifest.app.name}" has no machine user "${name}".${advice}`,
  );
}

export async function issueMachineToken(options: MachineUserOptions): Promise<string> {
  return issueToken(await findAccount(options));
}

export async function machineUserCredentials(options: MachineUserOptions): Promise<Credentials> {
  const { clientId, clientSecret } = await findAccount(options);
  return { clientId, clientSecret };
}
