// What a caller of an import gives and gets.
import { SelvageError } from "../../model/errors.js";

/** Gives the same bytes from the start each time, since an import reads them several times. */
export type ByteSource = () => AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

export const FORMATS = ["csv", "json", "jsonl"] as const;
export const DATE_ORDERS = ["dmy", "mdy", "ymd"] as const;
export const DECIMAL_MARKS = ["point", "comma"] as const;

export type Format = (typeof FORMATS)[number];
export type DateOrder = (typeof DATE_ORDERS)[number];
export type DecimalMark = (typeof DECIMAL_MARKS)[number];

/** How a file is written. Whatever is absent is worked out from the file, or asked for. */
export interface ReadOptions {
  format?: Format;
  encoding?: string;
  delimiter?: string;
  decimal?: DecimalMark;
  dateOrder?: DateOrder;
  /** The first of the hundred years that a two-digit year falls in. */
  yearsFrom?: number;
  /** For times without an offset, such as `Europe/Paris`. */
  timeZone?: string;
  /** Texts that stand for null. */
  nulls?: string[];
  keepSpaces?: boolean;
  /** Takes `1.2E+11` at its word. */
  allowExponents?: boolean;
  /** The field of each header that does not name one. */
  map?: ReadonlyMap<string, string>;
  /** Headers to leave out. */
  ignore?: string[];
}

export interface Fault {
  /** The header, as the file spells it. Absent when the row as a whole is at fault. */
  column?: string;
  message: string;
}

export interface BadRow {
  /** Where the row starts, from 1. */
  line: number;
  faults: Fault[];
}

export interface ImportOptions extends ReadOptions {
  /** A unique field, a unique index, or such an index's fields with commas between them. */
  upsert?: string;
  dryRun?: boolean;
  skipBadRows?: boolean;
  signal?: AbortSignal;
  onBadRow?: (row: BadRow) => void;
  /** Told of each thing that was inferred, and that the person should be able to check. */
  onNote?: (note: string) => void;
  /** `total` is absent while the file is first being looked through. */
  onProgress?: (rows: number, total?: number) => void;
}

export interface ImportReport {
  rows: number;
  /** Unless `committed`, these two count what would have been. */
  created: number;
  updated: number;
  bad: number;
  committed: boolean;
  /** Whether serial numbers were drawn, which no rollback gives back. */
  drewSerials: boolean;
}

/** The file as a whole cannot be read, so nothing is imported. */
export class UnreadableFile extends SelvageError {
  constructor(
    message: string,
    readonly line?: number,
    /** The option that would settle it. */
    readonly option?: keyof ReadOptions,
  ) {
    super("UNREADABLE_FILE", message);
  }
}

export interface Unmatched {
  headers: string[];
  /** Every name that `map` can give them. */
  fields: string[];
}

/** Some of a file's headers name no field. */
export class UnmatchedHeaders extends UnreadableFile {
  constructor(
    message: string,
    line: number,
    readonly unmatched: Unmatched,
  ) {
    super(message, line, "map");
  }
}

const SHOWN_CHARACTERS = 60;

/** A piece of the file, for a message. */
export function shown(text: string): string {
  return JSON.stringify(
    text.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS)}…` : text,
  );
}
