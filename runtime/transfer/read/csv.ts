// Finds a CSV file's delimiter and header, and matches its cells to columns.
import type { Column, Columns } from "../columns.js";
import { type Fault, type ReadOptions, shown, UnreadableFile } from "../options.js";
import { type CsvRecord, csvRecords, type Dialect } from "./csv-records.js";
import type { Cell, RawRow, RowSource } from "./rows.js";
import { headOf, type TextSource } from "./text.js";

const DELIMITERS = [",", ";", "\t", "|"];
const HEAD_LENGTH = 200_000;
/** The header is among the first so many rows that are not empty. */
const HEADER_WITHIN = 30;
const TOTAL = /^(?:(?:grand |sub)?totals?|sum|summe|gesamt|合計|総計)(?: ?\(.*\))?:?$/i;

interface Header {
  record: CsvRecord;
  dialect: Dialect;
  /** How many of its cells name a field. */
  known: number;
  /** The rows above it that are not empty. */
  above: CsvRecord[];
}

/** Old DOS programs end a file with Ctrl-Z. */
function isEmpty({ cells }: CsvRecord): boolean {
  return cells.every((cell) => cell.trim() === "" || cell === "\x1a");
}

function isLabelledTotal({ cells, quoted }: CsvRecord): boolean {
  const [label = "", ...figures] = cells.map((cell) => cell.trim()).filter(Boolean);
  const literal = quoted?.[cells.indexOf(label)] ?? false;
  return (
    TOTAL.test(label) && !literal && figures.length > 0 && figures.every((cell) => /\d/.test(cell))
  );
}

/** Sorting a sheet can move its header down. Two cells may be no more than a label and a date. */
function looksLikeRecord({ cells }: CsvRecord, header: CsvRecord): boolean {
  const filled = cells.filter((cell) => cell.trim() !== "");
  const named = header.cells.filter((cell) => cell.trim() !== "");
  return (
    filled.length > Math.max(2, named.length / 2) && filled.some((cell) => /^\s*\d/.test(cell))
  );
}

async function firstRecords(head: string, dialect: Dialect): Promise<CsvRecord[]> {
  const records: CsvRecord[] = [];
  try {
    for await (const some of csvRecords(head.split(/(?<=[\r\n])/), dialect)) {
      records.push(...some.filter((record) => !isEmpty(record)));
      if (records.length >= HEADER_WITHIN) break;
    }
  } catch (error) {
    // The head may end inside a quote. A real fault is met again when the whole file is read.
    if (!(error instanceof UnreadableFile)) throw error;
  }
  return records;
}

/** The row, under any delimiter, that names the most fields. */
async function findHeader(head: string, columns: Columns, given?: string): Promise<Header> {
  let best: Header | undefined;
  for (const delimiter of given === undefined ? DELIMITERS : [given]) {
    const padded = head.includes(`${delimiter} "`) && !head.includes(`${delimiter}"`);
    const records = await firstRecords(head, { delimiter, width: 1, padded });
    for (const [index, record] of records.entries()) {
      const known = record.cells.filter((cell) => columns.knows(cell.trim())).length;
      const width = record.cells.length;
      const wider = known === 0 && index === 0 && width > (best?.dialect.width ?? 0);
      if (best && known <= best.known && !(wider && best.known === 0)) continue;
      // Only the header can show padding for sure, since a quoted cell may end in a delimiter and a space.
      const spaced =
        head
          .split(/\r\n?|\n/, record.line)
          .at(-1)
          ?.includes(`${delimiter} `) ?? false;
      const dialect = { delimiter, width, padded: spaced };
      best = { record, dialect, known, above: records.slice(0, index) };
    }
  }
  if (best) return best;
  throw new UnreadableFile(
    "The file has no header: it is empty, or its first quote is never closed.",
  );
}

class CsvRows implements RowSource {
  readonly delimiter: string;
  /** Of rows that are not empty. */
  private readonly widths = new Set<number>();
  private quotesAll: boolean;
  private surveyed = false;
  private lastLine = 0;
  private trimmed?: number;
  /** The first line with nothing but empty cells beyond the header's. */
  private overlong?: number;
  private emptyText?: number;
  /** Tab-separated text often has no quoting, and then a cell's own quote swallows rows. */
  private swallowing?: number;

  constructor(
    private readonly text: TextSource,
    private readonly header: Header,
    private readonly columns: (Column | undefined)[],
    private readonly options: ReadOptions,
    private readonly note: (text: string) => void,
  ) {
    this.delimiter = header.dialect.delimiter;
    this.quotesAll = header.record.quoted?.every(Boolean) ?? false;
  }

  async *rows(): AsyncGenerator<RawRow[]> {
    const { record: header, dialect } = this.header;
    for await (const records of csvRecords(this.text(), dialect)) {
      yield records
        .filter((record) => record.line > header.line && !isEmpty(record))
        .map((record) => this.rowOf(record));
    }
    if (this.surveyed) return;
    this.surveyed = true;
    if (this.widths.size === 1 && this.overlong !== undefined) {
      const message =
        `Every row has more cells than the header, and ends with an empty one. ` +
        `If a cell has ${shown(this.delimiter)} in it, put it in quotes. ` +
        `If each row just ends with ${shown(this.delimiter)}, end the header so too.`;
      throw new UnreadableFile(message, this.overlong);
    }
    if (this.swallowing !== undefined) {
      this.note(
        `A cell in line ${this.swallowing} starts with a quote, and so takes in tabs and further lines. If those are rows, put the cell in quotes and write its own quote as "".`,
      );
    }
    if (this.trimmed !== undefined) {
      this.note(
        `Spaces around unquoted text are dropped, first in line ${this.trimmed}. --keep-spaces keeps them.`,
      );
    }
    if (this.quotesAll && this.emptyText !== undefined) {
      this.note(
        `The file quotes every cell, so "" is read as null, first in line ${this.emptyText}.`,
      );
    }
  }

  private shapeFault(record: CsvRecord): string | undefined {
    const { line, cells, strayQuote } = record;
    if (!this.surveyed) this.lastLine = line;
    else if (line === this.lastLine && isLabelledTotal(record)) {
      return "The last row looks like a total. Remove it, or put its label in quotes if it is a record.";
    }
    const headers = this.header.record.cells;
    if (strayQuote)
      return 'A quoted cell goes on after its closing quote. Write a quote within quotes as "".';
    if (cells.some((cell, at) => !record.quoted?.[at] && /^ +".*"\s*$/s.test(cell)))
      return "A space comes before a cell's opening quote. Remove it, or quote the whole cell.";
    if (cells.every((cell, at) => cell.replace(/^\uFEFF/, "") === headers[at]))
      return "This row repeats the header.";
    if (this.widths.size < 2) this.widths.add(cells.length);
    const needed = headers.findLastIndex((name) => name.trim() !== "") + 1;
    // A delimiter that only the header ends with is harmless. A longer row may have shifted.
    const fits =
      cells.length === headers.length ||
      (this.widths.size === 1 && cells.length >= needed && cells.length < headers.length);
    const unnamed = cells.findIndex((cell, at) => !headers[at]?.trim() && cell.trim() !== "");
    if (fits && unnamed < 0) return undefined;
    if (cells.length > headers.length && unnamed < 0) this.overlong ??= line;
    if (cells.length === headers.length) {
      return `Cell ${unnamed + 1} has ${shown(cells[unnamed] ?? "")}, and its column has no header.`;
    }
    const advice =
      cells.length > headers.length ? ` Put a cell with ${shown(this.delimiter)} in quotes.` : "";
    return `The header has ${headers.length} cells, and this row has ${cells.length}.${advice}`;
  }

  private rowOf(record: CsvRecord): RawRow {
    const { line } = record;
    const message = this.shapeFault(record);
    const faults: Fault[] = message === undefined ? [] : [{ message }];
    const cells: Cell[] = [];
    for (const [at, column] of message === undefined ? this.columns.entries() : []) {
      if (!column) continue;
      const written = record.cells[at] ?? "";
      const quoted = record.quoted?.[at] ?? false;
      const isText = column.field.type === "string" && !column.field.array;
      const text = isText && (quoted || this.options.keepSpaces) ? written : written.trim();
      this.quotesAll &&= quoted;
      if (quoted && this.delimiter === "\t" && written.includes("\t") && /[\r\n]/.test(written))
        this.swallowing ??= line;
      if (isText && text !== written) this.trimmed ??= line;
      if (isText && text === "") this.emptyText ??= line;
      const literal = quoted && !this.quotesAll;
      const absent = text === "" || (this.options.nulls?.includes(text) ?? false);
      cells.push({ column, value: absent && !(literal && isText) ? null : text, quoted: literal });
    }
    return { line, cells, faults };
  }
}

export async function openCsv(
  text: TextSource,
  columns: Columns,
  options: ReadOptions,
  note: (text: string) => void,
): Promise<RowSource> {
  const { delimiter } = options;
  if (delimiter !== undefined && !/^[\t!#-~]$/.test(delimiter)) {
    const message = `A delimiter is a tab or one ASCII character other than a quote or a space, and not ${shown(delimiter)}.`;
    throw new UnreadableFile(message, undefined, "delimiter");
  }
  const header = await findHeader(await headOf(text, HEAD_LENGTH), columns, delimiter);
  const { record, above } = header;
  const matched = columns.ofHeader(
    record.cells.map((cell) => cell.trim()),
    record.line,
  );
  const stray = above.find((row) => looksLikeRecord(row, record));
  if (stray) {
    const message = `This row is above the header, which is in line ${record.line}, and looks like a record. Move it below the header, or remove it.`;
    throw new UnreadableFile(message, stray.line);
  }
  const [title] = above;
  if (title) {
    note(
      `The header is in line ${record.line}. What is above it is passed over, from ${shown(title.cells.join(header.dialect.delimiter))}.`,
    );
  }
  return new CsvRows(text, header, matched, options, note);
}
