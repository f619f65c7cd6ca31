// Gathers rows into batches, in the file's order, and reports the bad ones.
import { stringifyExactJson } from "../../model/values/exact-json.js";
import { own } from "../../model/values/value.js";
import { BATCH_ROWS } from "../write/batch-writer.js";
import type { Batches, BatchPlan } from "./batches.js";
import type { ImportRow } from "./import-row.js";
import type { BadRow } from "./options.js";

const BATCH_CHARACTERS = 4_000_000;

export class RowQueue {
  private rows: ImportRow[] = [];
  private bad: BadRow[] = [];
  private size = 0;
  private readonly keys = new Map<string, ImportRow>();
  private readonly waiting: ImportRow[] = [];
  private readonly waitingKeys = new Map<string, number>();

  constructor(
    private readonly batches: Batches,
    private readonly plan: BatchPlan,
    private readonly onBadRow: ((row: BadRow) => void) | undefined,
  ) {}

  async add(rows: (ImportRow | BadRow)[]): Promise<void> {
    for (const row of rows) {
      const key = "faults" in row ? undefined : this.keyOf(row);
      // A later row with the same key updates what the earlier one made, so that is stored first.
      const repeats = key !== undefined && this.keys.has(key);
      const full = this.rows.length + this.bad.length >= BATCH_ROWS || this.size > BATCH_CHARACTERS;
      if (repeats || full) await this.flush();
      const ahead = key === undefined ? undefined : this.waitingKeys.get(key);
      if ("faults" in row) this.reject(row);
      else if (ahead !== undefined) {
        const message = `The row in line ${ahead} has the same key, and points at a record that is not there yet.`;
        this.reject({ line: row.line, faults: [{ message }] });
      } else {
        this.rows.push(row);
        this.size += row.size;
        if (key !== undefined) this.keys.set(key, row);
      }
    }
  }

  /** Ends with the rows that waited for later ones, all together, since they may form cycles. */
  async end(): Promise<void> {
    await this.flush();
    if (this.waiting.length === 0) return;
    const { refused, waiting } = await this.batches.write(this.waiting);
    for (const [{ line }, faults] of [...refused, ...waiting]) this.reject({ line, faults });
    this.tell();
  }

  private keyOf({ input, wanted }: ImportRow): string | undefined {
    const values = this.plan.key?.map(
      (field) =>
        wanted.find(({ column }) => column.path[0] === field)?.value ??
        own(input, field.name) ??
        null,
    );
    return !values || values.includes(null) ? undefined : stringifyExactJson(values);
  }

  private reject(row: BadRow): void {
    this.plan.report.bad++;
    this.bad.push(row);
  }

  private async flush(): Promise<void> {
    const { refused, waiting } = await this.batches.write(this.rows);
    for (const [{ line }, faults] of refused) this.reject({ line, faults });
    this.waiting.push(...this.rows.filter((row) => waiting.has(row)));
    for (const [key, row] of this.keys) if (waiting.has(row)) this.waitingKeys.set(key, row.line);
    this.keys.clear();
    [this.rows, this.size] = [[], 0];
    this.tell();
  }

  private tell(): void {
    for (const row of this.bad.sort((a, b) => a.line - b.line)) this.onBadRow?.(row);
    this.bad = [];
  }
}
