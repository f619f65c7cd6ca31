// Takes a batch of rows through the write path, within the import's one transaction.
import type { Field, TypeDefinition } from "../../model/manifest.js";
import { foreignKeyName, qualify } from "../../model/sql-names.js";
import { own, type Values } from "../../model/values/value.js";
import type { Transaction } from "../database/database.js";
import { type ApiError, badInput, permissionDenied } from "../errors.js";
import type { ActingContext } from "../graphql/root-field.js";
import { BatchWriter, chunksOf, isRefusal, type Refusals } from "../write/batch-writer.js";
import { explainConstraint } from "../write/constraint-errors.js";
import type { Change, RecordWriter } from "../write/record-writer.js";
import { SerialSupply } from "../write/serials.js";
import { declaredPart } from "../write/stored-record.js";
import { writerFor } from "../write/writer-for.js";
import { Finder } from "./finder.js";
import { faultOf, type ImportRow, inputOf } from "./import-row.js";
import { Links, missingFault } from "./links.js";
import type { ImportReport } from "./options.js";
import { Outcome } from "./outcome.js";

/** How many rows' scripts are under way at once, which keeps the script threads busy. */
const ROWS_AT_ONCE = 50;

export interface BatchPlan {
  type: TypeDefinition;
  /** The fields to upsert by. */
  key: Field[] | undefined;
  report: ImportReport;
  /** Whether it is already certain that nothing will be committed. */
  isRehearsal(): boolean;
}

/** Keys to other types are still checked at once, so that their faults are laid at a row. */
function deferOwnKeys({ namespace, name, fields }: TypeDefinition): string {
  const keys = fields
    .filter(({ foreignKey, array }) => foreignKey?.type === name && !array)
    .map((field) => qualify(namespace, foreignKeyName(name, field.name)));
  return keys.length > 0 ? `SET CONSTRAINTS ${keys.join(", ")} DEFERRED` : "";
}

export class Batches {
  private readonly writer: RecordWriter;
  private readonly batchWriter: BatchWriter;
  private readonly finder: Finder;
  private readonly links: Links;
  private readonly serials: Map<Field, SerialSupply>;

  constructor(
    private readonly context: ActingContext,
    private readonly transaction: Transaction,
    private readonly plan: BatchPlan,
  ) {
    const { type } = plan;
    this.writer = writerFor(context, transaction);
    this.batchWriter = new BatchWriter(this.writer, context.tables, transaction, type);
    this.finder = new Finder(context, transaction);
    this.links = new Links(type, this.finder);
    const table = context.tables.of(type);
    this.serials = new Map(
      type.fields
        .filter(({ serial }) => serial)
        .map((field) => [field, new SerialSupply(transaction, table, field)]),
    );
  }

  /** No two of the rows may have one upsert key. */
  async write(rows: ImportRow[]): Promise<Outcome> {
    const outcome = new Outcome();
    const open = await this.links.resolveStored(rows);
    const stored = await this.findStored(rows, outcome);
    const targets = this.links.resolveAmong(open, rows, stored);
    for (const link of open) {
      const target = targets.get(link);
      if (target) outcome.depend(link, target);
      else if (link.lookup.target === this.plan.type) outcome.postpone(link);
      else outcome.refuse(link.row, missingFault(link));
    }
    outcome.spread();
    const changes = await this.prepare(
      rows.filter((row) => !outcome.has(row)),
      stored,
      outcome,
    );
    outcome.spread();
    while (!(await this.store(changes, outcome, targets.size > 0)));
    for (const [change, row] of changes) {
      if (!outcome.has(row)) this.plan.report[change.stored ? "updated" : "created"]++;
    }
    return outcome;
  }

  private refuse(outcome: Outcome, row: ImportRow, error: ApiError): void {
    outcome.refuse(row, faultOf(row, this.plan.type, error));
  }

  private async findStored(rows: ImportRow[], outcome: Outcome): Promise<Map<ImportRow, Values>> {
    const { type, key } = this.plan;
    const stored = new Map<ImportRow, Values>();
    if (!key) return stored;
    // Nulls match nothing, so a row without its whole key is new.
    const keys = rows.map(({ input }) => key.map(({ name }) => own(input, name) ?? null));
    const found = await this.finder.records(type, key, keys);
    for (const [at, row] of rows.entries()) {
      const { value: record, readable } = found[at] ?? {};
      if (!record) continue;
      if (!readable) this.refuse(outcome, row, permissionDenied("update", `this ${type.name}`));
      else if ((row.input.id ?? record.id) === record.id) stored.set(row, record);
      else {
        const names = key.map(({ name }) => name).join(" and ");
        this.refuse(
          outcome,
          row,
          badInput(`id: the ${type.name} with this ${names} has another id`),
        );
      }
    }
    return stored;
  }

  private async fillSerials(rows: ImportRow[]): Promise<void> {
    const { type, report } = this.plan;
    if (this.context.access.records(type, "create") === false) return;
    for (const [{ name }, supply] of this.serials) {
      const lacking = rows.filter(({ input }) => own(input, name) === undefined);
      if (lacking.length === 0) continue;
      const given = new Set(rows.map(({ input }) => own(input, name)));
      const pretends = this.plan.isRehearsal();
      report.drewSerials ||= !pretends;
      const values = await supply[pretends ? "pretend" : "draw"](lacking.length, given);
      for (const [at, { input }] of lacking.entries()) input[name] = values[at] ?? null;
    }
  }

  private async prepare(
    rows: ImportRow[],
    stored: Map<ImportRow, Values>,
    outcome: Outcome,
  ): Promise<Map<Change, ImportRow>> {
    const { type } = this.plan;
    const changeOf = async (row: ImportRow): Promise<Change> => {
      const record = stored.get(row);
      this.context.access.requireUse(type, record ? "update" : "create");
      if (!record) return this.writer.prepareCreate(type, inputOf(row, {}));
      const before = row.members.length > 0 ? declaredPart(type.fields, record) : {};
      const { id, ...input } = inputOf(row, before);
      return this.writer.prepareUpdate(type, record, input);
    };
    for (const some of chunksOf(rows.filter((row) => !stored.has(row))))
      await this.fillSerials(some);
    const changes = new Map<Change, ImportRow>();
    for (const some of chunksOf(rows, ROWS_AT_ONCE)) {
      const results = await Promise.allSettled(some.map(changeOf));
      for (const [at, row] of some.entries()) {
        const result = results[at];
        if (result?.status === "fulfilled") changes.set(result.value, row);
        else if (isRefusal(result?.reason)) this.refuse(outcome, row, result.reason);
        else throw result?.reason;
      }
    }
    return changes;
  }

  /** False when it had to undo the batch, which is then to be stored without the rows at fault. */
  private async store(
    changes: Map<Change, ImportRow>,
    outcome: Outcome,
    linked: boolean,
  ): Promise<boolean> {
    const { type } = this.plan;
    const command = (text: string): Promise<unknown> =>
      this.transaction.query({ text, values: [] });
    const sound = (): Change[] =>
      [...changes].filter(([, row]) => !outcome.has(row)).map(([change]) => change);
    const note = (refusals: Refusals): boolean => {
      for (const [change, row] of refusals.size > 0 ? changes : []) {
        const error = refusals.get(change);
        if (error) this.refuse(outcome, row, error);
      }
      return outcome.spread();
    };
    await command(linked ? `SAVEPOINT batch; ${deferOwnKeys(type)}` : "SAVEPOINT batch");
    const orphaned = note(await this.batchWriter.store(sound()));
    const unfinished = orphaned ? undefined : await this.batchWriter.finish(sound());
    if (unfinished) note(unfinished);
    if (unfinished?.size !== 0) {
      await command("ROLLBACK TO batch; RELEASE batch");
      return false;
    }
    await command(linked ? "SET CONSTRAINTS ALL IMMEDIATE; RELEASE batch" : "RELEASE batch").catch(
      (error: unknown) => {
        throw explainConstraint(
          error,
          type,
          type.fields.map(({ name }) => name),
          this.context.tables.types,
        );
      },
    );
    return true;
  }
}
