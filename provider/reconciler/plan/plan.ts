import type { Move } from "../../../catalog/revisions.js";
import type { Relocation } from "../../../catalog/state-flows.js";
import type { PriorColumn, StoredField, TableRecord } from "../../../catalog/tables.js";
import type { Field } from "../../../model/manifest.js";

/**
 * When a step runs:
 * - `expand`: with its own type, ahead of the release. Running clients cannot notice it.
 * - `prepare`: likewise unnoticed, but only once every table exists, so that cycles need no order.
 * - `release`: in the one transaction that records the revision.
 * - `finish`: after that transaction, since it is slow and nothing waits for it.
 */
export type Phase = "expand" | "prepare" | "release" | "finish";

export const PHASES: Phase[] = ["expand", "prepare", "release", "finish"];

/** The order, across all types, within the release's transaction. */
export const TURNS = ["catch-up", "alter", "refer", "vacate", "rename", "custom"] as const;
export type Turn = (typeof TURNS)[number];

/** The strongest lock that a step takes on a table that exists already. */
export type Lock =
  | "none"
  | "unknown"
  | "ACCESS SHARE"
  | "ROW EXCLUSIVE"
  | "SHARE UPDATE EXCLUSIVE"
  | "SHARE ROW EXCLUSIVE"
  | "ACCESS EXCLUSIVE";

/** The hazards that stop a deploy unless they are allowed by code. */
export const CONSENT_CODES = [
  "CHECK_TIMED_OUT",
  "CONVERT_NOT_UNDONE",
  "FLOW_IN_USE",
  "OWNERSHIP_TAKEOVER",
  "POSSIBLE_RENAME",
  "TABLE_ADOPTED",
  "TOO_MANY_LOCKS",
  "USER_OBJECT_DETACHED",
] as const;

export type ConsentCode = (typeof CONSENT_CODES)[number];

export type HazardCode =
  | ConsentCode
  | "API_BREAKING"
  | "CONVERT_NOT_RUN"
  | "CUSTOM_SQL"
  | "DATA_MISSING"
  | "DATA_RESTORED"
  | "DATA_RETAINED"
  | "FLOW_ADOPTED"
  | "INDEX_BUILD"
  | "PERMISSION_WIDENED"
  | "STATES_MOVED"
  | "TABLE_REWRITE"
  | "TABLE_SCAN"
  | "VALIDATOR_REJECTS_ROWS";

export interface Hazard {
  code: HazardCode;
  message: string;
}

export type RefusalCode =
  | ConsentCode
  | "CONVERSION_FAILED"
  | "DUPLICATE_ROWS"
  | "ENUM_VALUE_IN_USE"
  | "EXTENSION_MISSING"
  | "NOT_OWNED"
  | "NULL_ROWS"
  | "ORPHAN_ROWS"
  | "RENAME_CONFLICT"
  | "RETYPE"
  | "SECRET_NOT_SET"
  | "SERIAL_PAST_MAXIMUM"
  | "STATE_IN_USE";

/** A reason why the deploy will not start. */
export interface Refusal {
  code: RefusalCode;
  message: string;
}

export interface Step {
  phase: Phase;
  /** Only in the release; `alter` when absent. */
  turn?: Turn;
  sql: string;
  lock: Lock;
  /** What is amiss in the database without this step. */
  reason: string;
  /** It runs outside any transaction, and blocks neither reads nor writes. */
  online?: true;
  /** What to run if it fails, so that it leaves nothing behind. */
  cleanUp?: string;
  /** Finds the rows that made it fail, if they were written after the plan was checked. */
  explain?: DataCheck;
  /** Work that is not SQL, which `sql` describes in a comment. */
  task?: string;
  /** For the user's own SQL: what to record once it has run. */
  custom?: { key: string; hash: string };
  /** The table that it works on, quoted and qualified, if that exists already. */
  table?: string;
  tableBytes?: number;
}

/** What to say of the rows that a check finds. */
export interface Fault {
  code: RefusalCode | "STATES_MOVED" | "VALIDATOR_REJECTS_ROWS";
  /** Follows "3 rows". */
  problem: string;
  fix: string;
}

/** A question put to the live rows. Any row that it finds refuses the deploy. */
export interface DataCheck extends Fault {
  /** Selects the `id` of each row at fault. */
  sql: string;
  /** `before`: only ahead of the deploy. `filled`: only once shadow columns are. Else both. */
  only?: "before" | "filled";
}

/** Values that a deploy works out row by row. */
export interface Fill {
  /** The field that receives them, by its present name: a shadow, or the source itself. */
  into: string;
  /** Absent for a new field. */
  before?: StoredField;
  /** With only the hints that are to be carried out. */
  after: Field;
  /** In a rollback: where the values from before each undone change are, oldest first. */
  priors?: PriorColumn[];
  /** In a rollback: where values mean something else than they did, as paths of stored members. */
  converted?: string[][];
}

/** What it takes to read a table's rows and work out their new values. */
export interface RowSource {
  table: string;
  /** The fields that a row has now, as scripts see them in `data`. */
  stored: StoredField[];
  fills: Fill[];
}

/** A foreign key of which one end or both are filled. */
export interface Reference {
  field: string;
  fault: Fault;
  /** The target's table, with the fill of its key if there is one. */
  target: RowSource;
  /** The key's present name. */
  key: string;
}

/** What the checks and fills of one table need to know. */
export interface RowWork extends RowSource {
  /** The declared fields, each with the name of the stored one that it continues. */
  fields: { field: Field; source?: string }[];
  /** The unique keys, by declared names, that hold a filled field. */
  uniqueKeys: string[][];
  references: Reference[];
  /** The declared fields with only their new validators, where they have any. */
  validators: Field[];
}

/** What a release does about the records in one flow. */
export interface FlowWork {
  id: string;
  /** They find the records that would be left in no state. */
  guards: DataCheck[];
  relocations: Relocation[];
}

export interface Work {
  steps: Step[];
  hazards: Hazard[];
  checks: DataCheck[];
  refusals: Refusal[];
  rows?: RowWork;
  /** The table's record once it is expanded, and once it is released. */
  records?: { expanded: TableRecord; released: TableRecord };
  /** The record of a table that a rollback moves out of this one's way. */
  displaced?: TableRecord;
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
  moves?: Move[];
  flows?: FlowWork[];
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
  /** How long each check of the rows may take. */
  checkSeconds?: number;
  rollsBack?: true;
}

export function isIdle(entry: EntryPlan): boolean {
  return entry.action === "none" && entry.hazards.length + entry.refusals.length === 0;
}

/** The steps of one phase, in the order in which they run. */
export function stepsIn(phase: Phase, entries: Pick<Work, "steps">[]): Step[] {
  const rank = ({ turn = "alter" }: Step): number => TURNS.indexOf(turn);
  const steps = entries.flatMap((entry) => entry.steps).filter((step) => step.phase === phase);
  return steps.sort((a, b) => rank(a) - rank(b));
}
