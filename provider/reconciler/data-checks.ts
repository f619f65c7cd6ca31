import { errorCode, inTransaction, type Queryable } from "../../catalog/connection.js";
import type { DataCheck, EntryPlan, Refusal } from "./plan/plan.js";

const TIME_LIMIT_SECONDS = 30;
const SAMPLE_SIZE = 5;
const QUERY_CANCELED = "57014";

async function runCheck(db: Queryable, check: DataCheck): Promise<Refusal | undefined> {
  const find = async (): Promise<{ id: string; total: string }[]> => {
    // With row security off, a policy that would hide rows is an error rather than a pass.
    await db.query(
      `SET LOCAL statement_timeout = '${TIME_LIMIT_SECONDS}s'; SET LOCAL row_security = off`,
    );
    const { rows } = await db.query<{ id: string; total: string }>(
      `SELECT id, count(*) OVER () AS total FROM (${check.sql}) found ORDER BY id LIMIT ${SAMPLE_SIZE}`,
    );
    return rows;
  };
  try {
    const rows = await inTransaction(db, find, "READ ONLY");
    const total = Number(rows[0]?.total ?? 0);
    if (total === 0) return undefined;
    const ids = [...rows.map(({ id }) => id), ...(total > rows.length ? ["…"] : [])].join(", ");
    const message = `${total} ${total === 1 ? "row" : "rows"} ${check.problem}: ${ids}. ${check.fix}`;
    return { code: check.code, message };
  } catch (error) {
    if (errorCode(error) !== QUERY_CANCELED) throw error;
    return {
      code: "CHECK_TIMED_OUT",
      message: `Could not tell within ${TIME_LIMIT_SECONDS} s whether any rows ${check.problem}. Deploy again when the database is less busy.`,
    };
  }
}

/** Puts a plan's questions to the live rows, and turns the bad answers into refusals. */
export async function checkAgainstData(db: Queryable, plan: EntryPlan): Promise<EntryPlan> {
  const refusals = [...plan.refusals];
  for (const check of plan.checks) {
    const refusal = await runCheck(db, check);
    if (refusal) refusals.push(refusal);
  }
  return { ...plan, checks: [], refusals };
}
