import type { Column } from "../columns.js";
import type { Fault } from "../options.js";

export interface Cell {
  column: Column;
  /** Text from a CSV file, or any JSON value. Null for an empty cell. */
  value: unknown;
  /** The text was in quotes, and so is meant as it is. */
  quoted: boolean;
}

/** A row as the file has it, with its cells matched to fields. */
export interface RawRow {
  line: number;
  cells: Cell[];
  faults: Fault[];
}

export interface RowSource {
  /** Absent for JSON. */
  delimiter?: string;
  /** From the start each time, some rows at once. The first reading must go to the end. */
  rows(): AsyncIterable<RawRow[]>;
}
