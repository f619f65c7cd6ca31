import type { ImportRow } from "./import-row.js";
import { type Link, missingFault } from "./links.js";
import type { Fault } from "./options.js";

/** What has become of the rows of one batch that will not be stored. */
export class Outcome {
  readonly refused = new Map<ImportRow, Fault[]>();
  /** Rows that point at a record of their own type which a later row may yet create. */
  readonly waiting = new Map<ImportRow, Fault[]>();
  private readonly pointersAt = new Map<ImportRow, Link[]>();

  has(row: ImportRow): boolean {
    return this.refused.has(row) || this.waiting.has(row);
  }

  depend(link: Link, target: ImportRow): void {
    const links = this.pointersAt.get(target);
    if (links) links.push(link);
    else this.pointersAt.set(target, [link]);
  }

  refuse(row: ImportRow, fault: Fault): void {
    this.waiting.delete(row);
    this.refused.set(row, [...(this.refused.get(row) ?? []), fault]);
  }

  postpone(link: Link): void {
    if (!this.has(link.row)) this.waiting.set(link.row, [missingFault(link)]);
  }

  /** Postpones the rows that point at one that will not be stored, and says if there were any. */
  spread(): boolean {
    const lost = new Set([...this.refused.keys(), ...this.waiting.keys()]);
    const before = lost.size;
    for (const target of lost) {
      for (const { row, column } of this.pointersAt.get(target) ?? []) {
        if (lost.has(row)) continue;
        const message = `It points at the row in line ${target.line}, which cannot be imported.`;
        this.waiting.set(row, [column ? { column: column.header, message } : { message }]);
        lost.add(row);
      }
    }
    return lost.size > before;
  }
}
