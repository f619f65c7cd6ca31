import pg from "pg";
import type { Move } from "../../../catalog/revisions.js";
import { lockStates, relocateStates } from "../../../catalog/state-flows.js";
import { errorCode } from "../../../model/errors.js";
import { assertNotRefused } from "../plan-text.js";
import { statesOf } from "../plan/flows.js";
import type { DataCheck, EntryPlan, RefusalCode } from "../plan/plan.js";
import type { Deploy } from "./run-steps.js";

const RAISED = "P0001";

/** The renames of states, as a revision records them for a rollback to undo. */
export function stateMoves({ flows = [] }: EntryPlan): Move[] {
  return flows.flatMap(({ id, relocations }) =>
    relocations
      .filter(({ kind }) => kind === "renamed")
      .map(({ from, to }) => ({ within: statesOf(id), from, to })),
  );
}

/** It fails in SQL, so that it also stops a deploy that was written out as a file. */
async function assertNone({ db }: Deploy, entry: EntryPlan, guard: DataCheck): Promise<void> {
  const message = `total || CASE total WHEN 1 THEN ' row ' ELSE ' rows ' END || ${pg.escapeLiteral(`${guard.problem}. ${guard.fix}`)}`;
  const body = `DECLARE total bigint := (SELECT count(*) FROM (${guard.sql}) found); BEGIN IF total > 0 THEN RAISE EXCEPTION '%', ${message}; END IF; END`;
  try {
    await db.query(`DO ${pg.escapeLiteral(body)}`);
  } catch (error) {
    if (errorCode(error) !== RAISED) throw error;
    const refusal = { code: guard.code as RefusalCode, message: (error as Error).message };
    assertNotRefused([{ ...entry, refusals: [refusal] }]);
  }
}

/** Part of the release's transaction. The plan's checks are repeated now that nothing can move. */
export async function releaseFlows(
  deploy: Deploy,
  entries: EntryPlan[],
  revision: number,
): Promise<void> {
  if (!entries.some(({ flows }) => flows)) return;
  await lockStates(deploy.db);
  for (const entry of entries) {
    for (const { id, guards, relocations } of entry.flows ?? []) {
      for (const guard of guards) {
        if (!deploy.allow.includes(guard.code)) await assertNone(deploy, entry, guard);
      }
      if (relocations.length > 0) await relocateStates(deploy.db, id, relocations, revision);
    }
  }
}
