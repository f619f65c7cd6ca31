import type { Queryable } from "../../catalog/connection.js";
import { SealingKey } from "../../catalog/sealing.js";
import {
  checkSecret,
  deleteSecret,
  listSecrets,
  readSecrets,
  setSecret,
} from "../../catalog/secrets.js";
import { ApiError } from "../../model/api-errors.js";
import type { DeclaredVault } from "../../model/loaded-app.js";
import { askConsent } from "../reconciler/plan/consent.js";
import { type Deployer, type EntryPlan, noWork } from "../reconciler/plan/plan.js";

/** Who sets an app's secrets, and under which key. */
export interface Keeper {
  app: string;
  deployer: Deployer;
  /** The value of SELVAGE_SECRET. */
  secret?: string;
  /** Leaves the keys that are not declared, for the release to remove. */
  keepsOthers?: boolean;
}

export interface VaultPlan {
  vault: string;
  /** Names keys only. */
  entry: EntryPlan;
  set: { key: string; value: string }[];
  remove: string[];
}

export function vaultKey(name: string): string {
  return `vault:${name}`;
}

/** A value whose stored bytes were altered is no value. */
async function holds(
  db: Queryable,
  secret: string,
  vault: string,
  { key, value }: VaultPlan["set"][number],
): Promise<boolean> {
  try {
    return (await readSecrets(db, [secret], vault, [key]))[key] === value;
  } catch (error) {
    if (error instanceof ApiError) return false;
    throw error;
  }
}

function keyFault(secret: string | undefined, storedKeyIds: string[]): string | undefined {
  if (secret === undefined) {
    return "Its values cannot be compared or set without the key that encrypts them: set SELVAGE_SECRET, or under Pulumi selvage:secret, to the runtime's.";
  }
  const { id } = new SealingKey(secret);
  if (storedKeyIds.every((other) => other === id)) return undefined;
  return 'This database\'s secrets are encrypted under another SELVAGE_SECRET: use that one, or run "selvage secret rotate" first.';
}

/** What makes the stored vault the declared one. It writes nothing. */
export async function planVault(
  db: Queryable,
  { name: vault, secrets }: DeclaredVault,
  { app, deployer, secret, keepsOthers }: Keeper,
): Promise<VaultPlan> {
  for (const { key, value = "" } of secrets) checkSecret({ vault, key, value });
  const all = await listSecrets(db);
  const stored = new Map(all.filter((one) => one.vault === vault).map((one) => [one.key, one]));
  const work = noWork();
  const refuse = (message: string): void => {
    work.refusals.push({ code: "SECRET_NOT_SET", message });
  };
  for (const { key, value, optional } of secrets) {
    if (value !== undefined || optional) continue;
    refuse(`The secret ${key} has no value: give it one, or pass ignoreNullishValues: true.`);
  }

  const given = secrets.flatMap(({ key, value }) => (value === undefined ? [] : { key, value }));
  const keyIds = all.map(({ keyId }) => keyId);
  const fault = given.length > 0 ? keyFault(secret, keyIds) : undefined;
  if (fault !== undefined) refuse(fault);
  const set: VaultPlan["set"] = [];
  for (const one of given) {
    const differs = async (): Promise<boolean> =>
      secret !== undefined && fault === undefined && !(await holds(db, secret, vault, one));
    if (!stored.has(one.key) || (await differs())) set.push(one);
  }
  const declared = new Set(secrets.map(({ key }) => key));
  const remove = keepsOthers ? [] : [...stored.keys()].filter((key) => !declared.has(key));

  for (const key of [...set.map((one) => one.key), ...remove]) {
    const owner = stored.get(key)?.owner ?? app;
    if (owner === app) continue;
    askConsent(work, deployer, "OWNERSHIP_TAKEOVER", `The app "${owner}" sets the secret ${key}.`);
  }
  const changes = [
    ...set.map(({ key }) => (stored.has(key) ? `~ secret ${key} changed` : `+ secret ${key}`)),
    ...remove.map((key) => `- secret ${key}`),
  ];
  const action = changes.length === 0 ? "none" : stored.size === 0 ? "create" : "update";
  return { vault, entry: { ...work, key: vaultKey(vault), action, changes }, set, remove };
}

/** Carries out a plan that was not refused, in the caller's transaction. */
export async function writeVault(
  db: Queryable,
  { vault, set, remove }: VaultPlan,
  { app, secret = "" }: Keeper,
): Promise<void> {
  for (const key of remove) await deleteSecret(db, { vault, key });
  for (const one of set) await setSecret(db, secret, { vault, ...one, owner: app });
}
