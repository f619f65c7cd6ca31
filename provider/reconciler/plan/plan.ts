/**
 * When a step runs:
 * - `expand`: with its own type, ahead of the release. Running clients cannot notice it.
 * - `link`: likewise unnoticed, but only once every table exists, so that cycles need no order.
 * - `release`: in the one transaction that records the revision.
 * - `finish`: after that transaction, since it is slow and nothing waits for it.
 */
export type Phase = "expand" | "link" | "release" | "finish";

export const PHASES: Phase[] = ["expand", "link", "release", "finish"];

/** The strongest lock that a step takes on a table that exists already. */
export type Lock =
  "none" | "ACCESS SHARE" | "SHARE UPDATE EXCLUSIVE" | "SHARE ROW EXCLUSIVE" | "ACCESS EXCLUSIVE";

export type HazardCode =
  | "DATA_MISSING"
  | "DATA_RESTORED"
  | "DATA_RETAINED"
  | "INDEX_BUILD"
  | "OWNERSHIP_TAKEOVER"
  | "TABLE_SCAN";

/** The hazards that stop a deploy unless they are allowed by code. */
export const CONSENT_CODES: readonly string[] = ["OWNERSHIP_TAKEOVER"] satisfies HazardCode[];

export interface Hazard {
  code: HazardCode;
  message: string;
}

export type RefusalCode =
  | HazardCode
  | "CHECK_TIMED_OUT"
  | "DUPLICATE_ROWS"
  | "ENUM_VALUE_IN_USE"
  | "NOT_OWNED"
  | "NULL_ROWS"
  | "ORPHAN_ROWS"
  | "RETYPE"
  | "SERIAL_PAST_MAXIMUM"
  | "TABLE_TOO_LARGE";

/** A reason why the deploy will not start. */
export interface Refusal {
  code: RefusalCode;
  message: string;
}

export interface Step {
  phase: Phase;
  sql: string;
  lock: Lock;
  /** What is amiss in the database without this step. */
  reason: string;
  /** It runs outside any transaction, and blocks neither reads nor writes. */
  online?: true;
  /** What to run if it fails, so that it leaves nothing behind. */
  cleanUp?: string;
}

/** A question put to the live rows. Any row that it finds refuses the deploy. */
export interface DataCheck {
  code: RefusalCode;
  /** Selects the `id` of each row at fault. */
  sql: string;
  /** Follows "3 rows". */
  problem: string;
  fix: string;
}

export interface Work {
  steps: Step[];
  hazards: Hazard[];
  checks: DataCheck[];
  refusals: Refusal[];
}

export function noWork(): Work {
  return { steps: [], hazards: [], checks: [], refusals: [] };
}

export type Action = "create" | "update" | "repair" | "retire" | "none";

/** What happens to one member, or to the app's own settings. */
export interface EntryPlan extends Work {
  key: string;
  action: Action;
  /** The difference from the released revision, in the author's terms. */
  changes: string[];
}

export interface Plan {
  app: string;
  /** The revision that the plan starts from; 0 before the first. */
  revision: number;
  /** Only those with something to do or say. */
  entries: EntryPlan[];
  /** Other apps that are withdrawn, since this one takes over their members. */
  replaces: string[];
}

/** Who deploys, and what they have consented to. */
export interface Deployer {
  owner: string;
  allow: string[];
}

export function isIdle(entry: EntryPlan): boolean {
  return entry.action === "none" && entry.hazards.length + entry.refusals.length === 0;
}
