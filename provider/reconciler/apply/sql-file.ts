// A deploy as a file for psql. It is the deploy itself, run against a connection that only writes
// down what it is sent, so the two cannot differ.
import pg from "pg";
import type { Queryable } from "../../../catalog/connection.js";
import { SelvageError } from "../../../model/errors.js";
import type { Manifest } from "../../../model/manifest.js";
import { labelOf } from "../../../model/members.js";
import type { Inspection } from "../inspect.js";
import { costOf } from "../plan-text.js";
import type { Deployer, EntryPlan, Plan } from "../plan/plan.js";
import { carryOut } from "./carry-out.js";
import { TRY_DEPLOY_LOCK } from "./deploy-lock.js";
import type { RowTasks } from "./release.js";

function literal(value: unknown): string {
  if (value === null || value === undefined) return "NULL";
  if (Array.isArray(value)) return `ARRAY[${value.map(literal).join(", ")}]::text[]`;
  return typeof value === "string" ? pg.escapeLiteral(value) : JSON.stringify(value);
}

function failIf(condition: string, message: string): string {
  const body = `BEGIN IF ${condition} THEN RAISE EXCEPTION '%', ${literal(message)}; END IF; END`;
  return `DO $check$ ${body} $check$`;
}

/** Throws if a step of the plan is not SQL, naming it. */
function assertAllSql({ entries }: Plan): void {
  for (const { key, steps } of entries) {
    const step = steps.find(({ task }) => task !== undefined && task !== "check");
    if (!step) continue;
    throw new SelvageError(
      "NOT_SQL",
      `This deploy cannot be written as SQL, since one step of ${labelOf(key)} is Selvage's own: ${step.sql.replace(/^-- /, "")}. Run it with "selvage apply" or "pulumi up".`,
    );
  }
}

function checksAsSql(db: Queryable, { checks, rows }: EntryPlan): RowTasks {
  const written = `SELECT id FROM _selvage.writes WHERE relation = ${literal(rows?.table)}::regclass`;
  const ask = async (among: string): Promise<void> => {
    for (const { sql, problem } of checks.filter(({ only }) => only !== "before")) {
      await db.query(
        failIf(`EXISTS (SELECT FROM (${sql}) found${among})`, `Some rows ${problem}.`),
      );
    }
  };
  const nothing = (): Promise<void> => Promise.resolve();
  return {
    fillAll: nothing,
    checkAll: () => ask(""),
    catchUp: nothing,
    fillLast: nothing,
    async checkLast() {
      await ask(` WHERE id IN (${written})`);
      await db.query(written.replace("SELECT id", "DELETE"));
    },
  };
}

/** `plan` is the checked plan for `manifest`, made from `inspection`. */
export async function sqlFile(
  manifest: Manifest,
  plan: Plan,
  inspection: Inspection,
  deployer: Deployer,
): Promise<string> {
  assertAllSql(plan);
  if (plan.entries.length === 0) return `-- Nothing to do: revision ${plan.revision} is this app.`;
  const steps = new Map(
    plan.entries.flatMap((entry) => entry.steps).map((step) => [step.sql, step]),
  );
  const lines = [
    `-- Takes an app from revision ${plan.revision} to the next. Run it with: psql -f FILE`,
    "-- Indented statements keep Selvage's catalog; the others are the change itself.",
    "\\set ON_ERROR_STOP on",
  ];
  const db: Queryable = {
    query(text: string, values?: unknown[]) {
      const step = steps.get(text);
      const sql = values
        ? text
            .replace(/\s+/g, " ")
            .replace(/\$(\d+)/g, (_all, at: string) => literal(values[Number(at) - 1]))
        : text.trim();
      const cost = step && costOf(step);
      const isOurs = !step && !/^(BEGIN|COMMIT|DO )/.test(sql);
      lines.push(...(cost ? [`-- ${cost}`] : []), `${isOurs ? "    " : ""}${sql};`);
      return Promise.resolve({ rows: [], rowCount: 0, command: "", oid: 0, fields: [] });
    },
  };
  await db.query(failIf(`NOT ${TRY_DEPLOY_LOCK}`, "Another deploy is running."));
  if (inspection.catalogVersion > 0) {
    const newest = `(SELECT coalesce(max(number), 0) FROM _selvage.revisions WHERE app = ${literal(plan.app)})`;
    await db.query(
      failIf(
        `${newest} <> ${plan.revision}`,
        "The app has been deployed since this file was made.",
      ),
    );
  }
  const watched = plan.entries.filter((entry) => entry.steps.some(({ task }) => task));
  const tasks = new Map(watched.map((entry) => [entry.key, checksAsSql(db, entry)]));
  await carryOut({ ...deployer, db }, { manifest, plan, inspection, tasks }, undefined);
  return lines.join("\n");
}
