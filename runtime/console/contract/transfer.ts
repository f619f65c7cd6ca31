import type {
  BadRow,
  Format,
  ImportReport,
  ReadOptions,
  Unmatched,
} from "../../transfer/options.js";

export type { BadRow, Format, ImportReport, Unmatched };

/** In bytes. As a type, it binds the console and the runtime to one number. */
export type UploadLimit = 268_435_456;

/** Which records, and whose rights. */
export interface TransferScope {
  /** A type's key. */
  type: string;
  /** A machine user, or null for an anonymous caller. */
  user: string | null;
}

export interface ImportSettings extends Omit<ReadOptions, "map"> {
  map?: [header: string, field: string][];
  upsert?: string;
  skipBadRows?: boolean;
}

/** `POST /import?order=` has this as JSON, and the file as its body. */
export interface ImportOrder extends TransferScope, ImportSettings {
  dryRun: boolean;
}

export interface ImportFailure {
  message: string;
  line?: number;
  /** The setting that would settle it. */
  option?: keyof ReadOptions;
  unmatched?: Unmatched;
}

export interface ImportResult {
  notes: string[];
  /** The first ones found, by line. The report counts them all. */
  badRows: BadRow[];
  /** Exactly one of these two is present. */
  report?: ImportReport;
  failure?: ImportFailure;
}

export interface ImportProgress {
  rows: number;
  /** Absent while the file is first being looked through. */
  total?: number;
}

/** The answer is a line of JSON for each. It ends with the result, unless it is cut off. */
export type ImportEvent = { progress: ImportProgress } | { result: ImportResult };

export interface ExportOrder extends TransferScope {
  format: Format;
  bom: boolean;
  /** The list's `query` argument, as JSON text, which keeps a number's digits. */
  filter?: string;
}

/** The fields of a form that is posted to `/download` within a minute. */
export interface ExportTicket {
  order: string;
  pass: string;
}
