import { inTransaction, type Queryable } from "../../catalog/connection.js";
import { QUERY_CANCELED } from "../../catalog/sql-state.js";
import { errorCode } from "../../model/errors.js";
import { askConsent } from "./plan/consent.js";
import type { DataCheck, Deployer, EntryPlan } from "./plan/plan.js";
import { dryRun } from "./rows/dry-run.js";
import { Findings, SAMPLE_SIZE } from "./rows/findings.js";
import type { RowScripts } from "./rows/row-scripts.js";

const DEFAULT_SECONDS = 30;
/** Validators only warn, so a deploy that has nothing else to learn does not wait long for them. */
const VALIDATOR_SECONDS = 5;

export async function findRows(db: Queryable, check: DataCheck, findings: Findings): Promise<void> {
  const { rows } = await db.query<{ id: string; total: string }>(
    `SELECT id, count(*) OVER () AS total FROM (${check.sql}) found ORDER BY id LIMIT ${SAMPLE_SIZE}`,
  );
  findings.add(
    check,
    rows.map(({ id }) => id),
    { count: Number(rows[0]?.total ?? 0) },
  );
}

/** Runs `work` where it can write nothing, and sees every row or fails. 0 seconds is no limit. */
export function readOnly<Result>(
  db: Queryable,
  seconds: number,
  work: () => Promise<Result>,
): Promise<Result> {
  const limited = async (): Promise<Result> => {
    // With row security off, a policy that would hide rows is an error rather than a pass.
    await db.query(
      `SET LOCAL statement_timeout = ${Math.ceil(seconds * 1000)}; SET LOCAL row_security = off`,
    );
    return work();
  };
  return inTransaction(db, limited, "READ ONLY");
}

/** Whether `work` finished in time. */
async function inTime(work: Promise<unknown>): Promise<boolean> {
  try {
    return (await work) !== false;
  } catch (error) {
    if (errorCode(error) === QUERY_CANCELED) return false;
    throw error;
  }
}

/**
 * Puts a plan's questions to the live rows, and adds the answers as refusals and hazards. Without
 * `warn`, it leaves out what could only warn.
 */
export async function checkAgainstData(
  db: Queryable,
  plan: EntryPlan,
  deployer: Deployer,
  { scripts, warn }: { scripts: RowScripts; warn: boolean },
): Promise<EntryPlan> {
  const checked = { ...plan, hazards: [...plan.hazards], refusals: [...plan.refusals] };
  const seconds = deployer.checkSeconds ?? DEFAULT_SECONDS;
  const findings = new Findings();
  const unanswered: string[] = [];
  for (const check of plan.checks.filter(({ only }) => only !== "filled")) {
    const finished = await inTime(readOnly(db, seconds, () => findRows(db, check, findings)));
    if (!finished) unanswered.push(check.problem);
  }
  const rows = plan.rows && { ...plan.rows, validators: warn ? plan.rows.validators : [] };
  const mayRefuse = rows !== undefined && rows.fills.length + rows.references.length > 0;
  if (rows && (mayRefuse || rows.validators.length > 0)) {
    const limit = mayRefuse ? seconds : Math.min(seconds, VALIDATOR_SECONDS);
    const read = <Result>(work: (db: Queryable) => Promise<Result>): Promise<Result> =>
      readOnly(db, limit, () => work(db));
    const finished = await inTime(dryRun(read, rows, scripts, findings, Date.now() + limit * 1000));
    if (!finished && mayRefuse) unanswered.push("cannot be given their new values");
    else if (!finished) {
      const message = `Not every row could be put to the new validators within ${limit} s, so more may fail them than are listed.`;
      checked.hazards.push({ code: "VALIDATOR_REJECTS_ROWS", message });
    }
  }
  findings.report(checked, deployer);
  for (const problem of unanswered) {
    const message = `Could not tell within ${seconds} s whether any rows ${problem}.`;
    askConsent(checked, deployer, "CHECK_TIMED_OUT", message);
  }
  return checked;
}
