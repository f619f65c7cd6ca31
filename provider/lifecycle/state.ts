// What Pulumi keeps for each resource. Every later version must understand it.
import { randomBytes } from "node:crypto";
import type { Queryable } from "../../catalog/connection.js";
import { type Finding, SelvageError } from "../../model/errors.js";
import type { DeclaredVault } from "../../model/loaded-app.js";
import type { MemberKind } from "../../model/members.js";
import type { Deploy } from "../reconciler/apply/run-steps.js";

export const STATE_FORMAT = 1;

/** What Pulumi sends in a preview for a value that is not computed yet. */
const UNKNOWN = "04da6b54-80e4-46f7-96ec-b56ff0331ba9";

interface Shared {
  format: number;
  /** The stack. */
  owner: string;
  /** Only when the program gives one; it is then a secret. */
  databaseUrl?: string;
}

interface Inputs extends Shared {
  definition: unknown;
  allow?: string[];
}

interface Outputs extends Shared {
  key: string;
  hash: string;
  /** Matches the catalog's claim for as long as this resource is the one that stands for `key`. */
  token: string;
  /** What the last refresh found amiss. */
  drift?: string[];
}

export interface MemberInputs extends Inputs {
  kind: MemberKind;
  /** Its table is left to the release, whose migrations may take it through other shapes first. */
  stageOnly?: boolean;
}

/** How a release refers to a member. */
export interface Staged {
  key: string;
  hash: string;
  /** New after every create and update, so that a repair reaches the release too. */
  run: string;
}

export interface MemberOutputs extends Outputs, Staged {
  kind: MemberKind;
}

/** How a release refers to a vault. */
export interface VaultKeys {
  name: string;
  keys: string[];
}

export interface VaultInputs extends Inputs {
  kind: "vault";
  definition: { app: string; name: string };
  /** A Pulumi secret, which no output repeats. */
  secrets: DeclaredVault["secrets"];
  /** A release lists it, and removes the other keys when the revision that read them has gone. */
  listed?: boolean;
}

export interface VaultOutputs extends Outputs {
  kind: "vault";
  declared: VaultKeys;
  /** The keys that were given values. */
  filled: string[];
}

export interface ReleaseInputs extends Inputs {
  kind: "release";
  members: Staged[];
  vaults?: VaultKeys[];
  url?: string;
  schemaCheck?: boolean;
  checkSeconds?: number;
}

export interface ReleaseOutputs extends Outputs {
  kind: "release";
  /** A hash of the `members` input. */
  membersHash: string;
  vaults?: VaultKeys[];
  revision: number;
}

/** The six methods, for one family of resources. */
export interface Lifecycle<In, Out> {
  /** The definition in canonical form; anything wrong with it goes into `findings`. */
  check(news: In, findings: Finding[]): unknown;
  diff(olds: Out, news: In): Promise<{ changes: boolean; replaces?: string[] }>;
  /** Serves both create and update. */
  deploy(news: In, token: string): Promise<Out>;
  /** Nothing if the database no longer knows the resource. */
  read(olds: Out): Promise<Out | undefined>;
}

export function hasUnknown(value: unknown): boolean {
  if (typeof value !== "object" || value === null) return value === UNKNOWN;
  return Object.values(value).some(hasUnknown);
}

export function randomId(): string {
  return randomBytes(8).toString("hex");
}

export function checkFormat({ format }: Shared): void {
  if (format <= STATE_FORMAT) return;
  throw new SelvageError(
    "STATE_TOO_NEW",
    `This stack has state format ${format}, and this Selvage knows formats up to ${STATE_FORMAT}: upgrade the selvage package.`,
  );
}

export function sharedOf({ owner, databaseUrl }: Shared): Shared {
  // Under the input's own key, the URL keeps its marking as a secret.
  return { format: STATE_FORMAT, owner, ...(databaseUrl !== undefined && { databaseUrl }) };
}

export function deployOf(
  db: Queryable,
  { owner, allow = [] }: Shared & { allow?: string[] },
): Deploy {
  // Pulumi shows what a provider writes.
  return { db, owner, allow, onProgress: (line) => process.stderr.write(`${line}\n`) };
}

export function withDrift<Out extends Outputs>(outputs: Out, drift: string[]): Out {
  const result = { ...outputs, drift: [...new Set(drift)] } as Out;
  if (drift.length === 0) delete result.drift;
  return result;
}
