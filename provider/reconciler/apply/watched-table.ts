import type pg from "pg";
import { UNIQUE_VIOLATION } from "../../../catalog/sql-state.js";
import { errorCode } from "../../../model/errors.js";
import { columnType, quoteColumn } from "../../../model/sql-names.js";
import { stringifyExactJson } from "../../../model/values/exact-json.js";
import { own } from "../../../model/values/value.js";
import { findRows, readOnly } from "../data-checks.js";
import { assertNotRefused } from "../plan-text.js";
import { duplicatesFault } from "../plan/indexes.js";
import type { DataCheck, EntryPlan, RowWork } from "../plan/plan.js";
import { FILLING_SETTING } from "../plan/row-work.js";
import { isShadow } from "../plan/table-planner.js";
import { Findings } from "../rows/findings.js";
import { RowError } from "../rows/new-value.js";
import { BATCH_SIZE, readRowsAfter, readRowsById, type Row } from "../rows/row-reader.js";
import type { RowScripts } from "../rows/row-scripts.js";
import type { RowTasks } from "./release.js";
import { type Deploy, inPatientTransaction } from "./run-steps.js";

const PROGRESS_MS = 3000;
/** So few written rows that the release can deal with them while it holds the table. */
const FEW_ROWS = 25;
/** After so many passes that gain nothing on the app, more will not help. */
const MAX_IDLE_PASSES = 3;
/** More rows than this at fault are no accident of timing. */
const MAX_SUSPECTS = 1000;

/**
 * Fills and checks a table while the app writes to it. Every write after the trigger was made is
 * noted, and its row is read again after that, so the last word is always on the last version.
 */
export class WatchedTable implements RowTasks {
  private readonly checks: DataCheck[];
  /** Rows that failed a check while others could still change. The release asks again. */
  private readonly suspects = new Set<string>();
  /** Rows written since the checks last ran. */
  private readonly unchecked = new Set<string>();

  constructor(
    private readonly deploy: Deploy,
    private readonly plan: EntryPlan,
    private readonly work: RowWork,
    private readonly scripts: RowScripts,
  ) {
    this.checks = plan.checks.filter(({ only }) => only !== "before");
  }

  async fillAll(): Promise<void> {
    const { db, onProgress } = this.deploy;
    if (this.work.fills.length === 0) return;
    let reported = Date.now();
    for (let last: string | undefined, done = 0; ;) {
      const rows = await readOnly(db, 0, () => readRowsAfter(db, this.work, last));
      await this.store(rows, false);
      done += rows.length;
      last = rows.at(-1)?.id;
      if (rows.length < BATCH_SIZE) break;
      if (Date.now() - reported < PROGRESS_MS) continue;
      onProgress?.(`${this.work.table}: ${done} rows filled`);
      reported = Date.now();
    }
    // Stale values could fail the unique indexes that are built next.
    await this.fillWritten(false);
  }

  /** The checks that were put to the rows before the trigger existed prove nothing for the release. */
  async checkAll(): Promise<void> {
    const { db } = this.deploy;
    this.unchecked.clear();
    for (const check of this.checks) {
      const { rows } = await readOnly(db, 0, () =>
        db.query<{ id: string }>(`${check.sql} LIMIT ${MAX_SUSPECTS + 1}`),
      );
      for (const { id } of rows) this.suspects.add(id);
      if (rows.length <= MAX_SUSPECTS) continue;
      const findings = new Findings();
      await readOnly(db, 0, () => findRows(db, check, findings));
      this.refuse(findings);
    }
  }

  /** Works off what the app has written, until little is left. */
  async catchUp(): Promise<void> {
    for (let fewest = Infinity, idle = 0; idle < MAX_IDLE_PASSES;) {
      const count = await this.fillWritten(false);
      const ids = [...this.unchecked];
      this.unchecked.clear();
      for (const check of this.checks) {
        for (const id of await this.failing(check, ids)) this.suspects.add(id);
      }
      if (count <= FEW_ROWS) return;
      idle = count < fewest ? 0 : idle + 1;
      fewest = Math.min(fewest, count);
    }
  }

  /** In the release's transaction, once it holds the table. */
  async fillLast(): Promise<void> {
    await this.fillWritten(true);
  }

  /** After `fillLast` of every table, since a foreign key may point at another's new values. */
  async checkLast(): Promise<void> {
    const findings = new Findings();
    const ids = [...this.suspects, ...this.unchecked];
    for (const check of this.checks) findings.add(check, await this.failing(check, ids));
    this.refuse(findings);
  }

  private async failing({ sql }: DataCheck, ids: string[]): Promise<string[]> {
    if (ids.length === 0) return [];
    const found = await this.deploy.db.query<{ id: string }>(
      `SELECT id FROM (${sql}) found WHERE id = ANY($1)`,
      [ids],
    );
    return found.rows.map(({ id }) => id);
  }

  private async fillWritten(inRelease: boolean): Promise<number> {
    const { db } = this.deploy;
    const written = await db.query<{ id: string }>(
      `WITH taken AS (DELETE FROM _selvage.writes WHERE relation = $1::regclass RETURNING id)
       SELECT DISTINCT id FROM taken`,
      [this.work.table],
    );
    const ids = written.rows.map(({ id }) => id);
    if (this.checks.length > 0) for (const id of ids) this.unchecked.add(id);
    if (this.work.fills.length === 0) return ids.length;
    const batches = Array.from({ length: Math.ceil(ids.length / BATCH_SIZE) }, (_, at) =>
      ids.slice(at * BATCH_SIZE, (at + 1) * BATCH_SIZE),
    );
    if (this.work.uniqueKeys.length === 0) {
      for (const batch of batches)
        await this.store(await readRowsById(db, this.work, batch), inRelease);
      return ids.length;
    }
    // Rows may have exchanged values, and would collide with what the other still holds.
    for (const batch of batches) await this.clear(batch, inRelease);
    for (const batch of batches)
      await this.storeUnique(await readRowsById(db, this.work, batch), inRelease);
    return ids.length;
  }

  private async clear(ids: string[], inRelease: boolean): Promise<void> {
    const shadows = this.work.fills.filter(({ into }) => isShadow(into));
    if (shadows.length === 0) return;
    const cleared = shadows.map(({ into }) => `${quoteColumn(into)} = NULL`).join(", ");
    await this.write(`UPDATE ${this.work.table} SET ${cleared} WHERE id = ANY($1)`, ids, inRelease);
  }

  /** Until the release, a row may collide with a value that is stale. It is then tried again. */
  private async storeUnique(rows: Row[], inRelease: boolean): Promise<void> {
    const { db } = this.deploy;
    const { table, uniqueKeys } = this.work;
    if (inRelease) await db.query("SAVEPOINT filling");
    try {
      await this.store(rows, inRelease);
    } catch (error) {
      if (errorCode(error) !== UNIQUE_VIOLATION) throw error;
      if (inRelease) await db.query("ROLLBACK TO filling");
      const ids = rows.map(({ id }) => id);
      if (rows.length > 1) for (const row of rows) await this.storeUnique([row], inRelease);
      else if (inRelease) {
        const detail = (error as pg.DatabaseError).detail ?? "";
        const key = uniqueKeys.find((fields) => fields.every((name) => detail.includes(name)));
        const findings = new Findings();
        findings.add(duplicatesFault(key ?? uniqueKeys.flat()), ids);
        this.refuse(findings);
      } else await db.query("INSERT INTO _selvage.writes VALUES ($1, $2)", [table, ...ids]);
    }
  }

  /** Writes to the table without being noted as the app's writes are. */
  private async write(sql: string, parameter: unknown, inRelease: boolean): Promise<void> {
    const { db } = this.deploy;
    const send = async (): Promise<void> => {
      await db.query(
        `SET LOCAL ${FILLING_SETTING} = on${inRelease ? "" : "; SET LOCAL synchronous_commit = off"}`,
      );
      await db.query(sql, [parameter]);
    };
    await (inRelease ? send() : inPatientTransaction(this.deploy, send));
  }

  private async store(rows: Row[], inRelease: boolean): Promise<void> {
    if (rows.length === 0) return;
    const { table, fills } = this.work;
    const findings = new Findings();
    const records = await Promise.all(
      rows.map(async (row) => {
        try {
          const filled = await this.scripts.fill(this.work, row, findings);
          // In place, a value that was only read is not written back: the app may have cleared it.
          const values = fills.map(({ into, after }, at): [string, unknown] => [
            `v${at}`,
            isShadow(into) || (own(row, into) ?? null) === null ? filled[after.name] : null,
          ]);
          return { id: row.id, ...Object.fromEntries(values) };
        } catch (error) {
          if (!(error instanceof RowError)) throw error;
          findings.add(error.fault, [row.id], { detail: error.detail });
          return undefined;
        }
      }),
    );
    this.refuse(findings);
    // In place, a backfill must not overwrite what the app has written since the row was read.
    const assignments = fills.map(({ into }, at) => {
      const column = quoteColumn(into);
      return `${column} = ${isShadow(into) ? `v.v${at}` : `coalesce(t.${column}, v.v${at})`}`;
    });
    const lacking = fills.some(({ into }) => isShadow(into))
      ? "true"
      : fills.map(({ into }) => `t.${quoteColumn(into)} IS NULL`).join(" OR ");
    const types = fills.map(({ after }, at) => `v${at} ${columnType(after)}`);
    await this.write(
      `UPDATE ${table} t SET ${assignments.join(", ")}
       FROM jsonb_to_recordset($1) AS v(id uuid, ${types.join(", ")}) WHERE t.id = v.id AND (${lacking})`,
      stringifyExactJson(records),
      inRelease,
    );
  }

  private refuse(findings: Findings): void {
    const outcome: EntryPlan = { ...this.plan, hazards: [], refusals: [] };
    findings.report(outcome, this.deploy);
    assertNotRefused([outcome]);
  }
}
