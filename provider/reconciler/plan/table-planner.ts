import type { StoredField, TableRecord } from "../../../catalog/tables.js";
import type { TypeDefinition } from "../../../model/manifest.js";
import { memberKey } from "../../../model/members.js";
import { columnName, quoteTable } from "../../../model/sql-names.js";
import type { Inspection } from "../inspect.js";
import type { LiveColumn, LiveTable } from "../live-tables.js";
import { type Lock, noWork, type Phase, type Work } from "./plan.js";

/**
 * One type beside its table, and the work found so far.
 *
 * Under Pulumi a type is planned again after its `expand` steps have run. The later steps must come
 * out as the preview showed them, so they depend on what was released, not on what exists.
 */
export class TablePlanner {
  readonly work: Work = noWork();
  /** Quoted and qualified. */
  readonly table: string;
  readonly record: TableRecord | undefined;
  readonly live: LiveTable | undefined;

  constructor(
    readonly type: TypeDefinition,
    readonly inspection: Inspection,
  ) {
    this.table = quoteTable(type);
    this.record = inspection.tableRecords.get(memberKey("type", type));
    this.live = inspection.tables.get(this.table);
  }

  /** No client has ever written to the table. */
  get neverReleased(): boolean {
    return !this.record?.releasedFields;
  }

  /** The field as it was last released, even if it has been removed since. */
  stored(field: string): StoredField | undefined {
    return this.record?.releasedFields?.find(({ name }) => name === field);
  }

  column(field: string): LiveColumn | undefined {
    const wanted = columnName(field);
    return this.live?.columns.find(({ name }) => name === wanted);
  }

  step(phase: Phase, sql: string, lock: Lock, reason: string): void {
    this.work.steps.push({ phase, sql, lock, reason });
  }

  onlineStep(phase: Phase, sql: string, reason: string, cleanUp?: string): void {
    const lock = "SHARE UPDATE EXCLUSIVE";
    this.work.steps.push({ phase, sql, lock, reason, online: true, ...(cleanUp && { cleanUp }) });
  }

  alter(phase: Phase, action: string, reason: string, lock: Lock = "ACCESS EXCLUSIVE"): void {
    this.step(phase, `ALTER TABLE ${this.table} ${action}`, lock, reason);
  }

  rowsWhere(condition: string): string {
    return `SELECT id FROM ${this.table} t WHERE ${condition}`;
  }
}
