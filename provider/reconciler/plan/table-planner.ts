import type { StoredField, TableRecord } from "../../../catalog/tables.js";
import type { TypeDefinition } from "../../../model/manifest.js";
import { columnName, quoteName, quoteTable, SHADOW_PREFIX } from "../../../model/sql-names.js";
import type { Inspection } from "../inspect.js";
import type { LiveColumn, LiveTable } from "../live-tables.js";
import type { FieldLayout, Layouts, TypeLayout } from "./layout.js";
import { type Deployer, type Lock, noWork, type Phase, type Step, type Work } from "./plan.js";

/** What a plan is made from, beside the definitions. */
export interface PlanContext {
  inspection: Inspection;
  deployer: Deployer;
  layouts: Layouts;
}

export function isShadow(name: string): boolean {
  return name.startsWith(SHADOW_PREFIX);
}

/** The table as it is once the shadow columns of an unfinished deploy are gone. */
function withoutShadows(live: LiveTable): LiveTable {
  const stays = ({ columns }: { columns: string[] }): boolean => !columns.some(isShadow);
  return {
    ...live,
    columns: live.columns.filter(({ name }) => !isShadow(name)),
    indexes: live.indexes.filter(stays),
    constraints: live.constraints.filter(stays),
    sequences: live.sequences.filter(({ column }) => !isShadow(column)),
  };
}

/**
 * One type beside its table, and the work found so far. Names here are the present ones, except
 * in `finish` steps, which run after the renames.
 *
 * Under Pulumi a type is planned again after its `expand` steps have run. The later steps must come
 * out as the preview showed them, so they depend on what was released, not on what exists.
 */
export class TablePlanner {
  readonly work: Work = noWork();
  /** The fields that are becoming `NOT NULL` through a check. */
  readonly passingChecks: string[] = [];
  /** The foreign keys whose rows are checked for orphans, with their targets. */
  readonly checkedKeys: { field: string; table: string; key: string }[] = [];
  readonly type: TypeDefinition;
  /** Quoted and qualified. */
  readonly table: string;
  readonly finalTable: string;
  readonly record: TableRecord | undefined;
  readonly found: LiveTable | undefined;
  readonly live: LiveTable | undefined;

  constructor(
    readonly layout: TypeLayout,
    readonly context: PlanContext,
  ) {
    this.type = context.layouts.presentType(layout);
    this.table = quoteTable(this.type);
    this.finalTable = quoteTable(layout.declared);
    this.record = layout.record;
    this.found = context.inspection.tables.get(this.table);
    this.live = this.found && withoutShadows(this.found);
  }

  /** No client has ever written to the table. */
  get neverReleased(): boolean {
    return !this.record?.releasedFields;
  }

  /** The release gives the table or one of its columns another name. */
  get renames(): boolean {
    const moved = this.layout.fields.some(({ field, present }) => field.name !== present);
    return moved || this.table !== this.finalTable;
  }

  /** The field as it was last released, even if it has been removed since. */
  stored(field: string): StoredField | undefined {
    return this.record?.releasedFields?.find(({ name }) => name === field);
  }

  placeOf(field: string): FieldLayout | undefined {
    return this.layout.fields.find(({ present }) => present === field);
  }

  /** The name that the author knows a field by. */
  finalName(field: string): string {
    return this.placeOf(field)?.field.name ?? field;
  }

  isFilled(field: string): boolean {
    return this.placeOf(field)?.fill !== undefined;
  }

  column(field: string): LiveColumn | undefined {
    const wanted = columnName(field);
    return this.live?.columns.find(({ name }) => name === wanted);
  }

  step(phase: Phase, sql: string, lock: Lock, reason: string, more: Partial<Step> = {}): void {
    const table = phase === "finish" ? this.finalTable : this.table;
    const place = this.live && { table, tableBytes: this.live.bytes };
    this.work.steps.push({ phase, sql, lock, reason, ...place, ...more });
  }

  onlineStep(phase: Phase, sql: string, reason: string, more: Partial<Step> = {}): void {
    this.step(phase, sql, "SHARE UPDATE EXCLUSIVE", reason, { online: true, ...more });
  }

  /** Proves a constraint that was added `NOT VALID`. In `finish` it goes by its final name. */
  validate(phase: Phase, constraint: string, reason: string): void {
    const table = phase === "finish" ? this.finalTable : this.table;
    this.onlineStep(
      phase,
      `ALTER TABLE ${table} VALIDATE CONSTRAINT ${quoteName(constraint)}`,
      reason,
    );
    if (!this.live) return;
    this.work.hazards.push({
      code: "TABLE_SCAN",
      message: `Validating ${constraint} reads every row. Reads and writes go on meanwhile.`,
    });
  }

  alter(phase: Phase, action: string, reason: string, more: Partial<Step> = {}): void {
    const table = phase === "finish" ? this.finalTable : this.table;
    this.step(phase, `ALTER TABLE ${table} ${action}`, "ACCESS EXCLUSIVE", reason, more);
  }

  rowsWhere(condition: string): string {
    return `SELECT id FROM ${this.table} t WHERE ${condition}`;
  }
}
