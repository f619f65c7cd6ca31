// Splits delimited text into records, keeping what quoting says of each cell.
import { CsvError, parse } from "csv-parse";
import { UnreadableFile } from "../options.js";
import { countLineBreaks } from "./text.js";

export const MAX_ROW_LENGTH = 64 * 1024 * 1024;

export interface CsvRecord {
  line: number;
  cells: string[];
  /** Absent when no cell is quoted. */
  quoted?: boolean[];
  /** A quoted cell has a quote that is not doubled, so where it ends is not certain. */
  strayQuote?: true;
}

export interface Dialect {
  delimiter: string;
  /** The usual number of cells. */
  width: number;
  /** Spaces follow each delimiter, even before a quote. */
  padded: boolean;
}

/** The parser can tell which cells were quoted, but at several times the cost of this. */
function withQuoting(record: CsvRecord, raw: string, { padded }: Dialect): CsvRecord {
  const quoted: boolean[] = [];
  let at = 0;
  for (const cell of record.cells) {
    while (padded && raw[at] === " ") at++;
    const isQuoted = raw[at] === '"';
    const written = isQuoted ? `"${cell.replaceAll('"', '""')}"` : cell;
    if (isQuoted && !raw.startsWith(written, at)) return { ...record, strayQuote: true };
    quoted.push(isQuoted);
    at += written.length + 1;
  }
  return { ...record, quoted };
}

/** Yields the records of each piece of text together. */
export async function* csvRecords(
  text: AsyncIterable<string> | Iterable<string>,
  dialect: Dialect,
): AsyncGenerator<CsvRecord[]> {
  const records: CsvRecord[] = [];
  let line = 0;
  const parser = parse({
    delimiter: dialect.delimiter,
    record_delimiter: ["\r\n", "\n", "\r"],
    ltrim: dialect.padded,
    relax_column_count: true,
    relax_quotes: true,
    raw: true,
    max_record_size: MAX_ROW_LENGTH,
    on_record: (parsed: unknown) => {
      const { record: cells, raw } = parsed as { record: string[]; raw: string };
      const record = { line, cells };
      const hasQuotes = raw.includes('"');
      if (line > 0) records.push(hasQuotes ? withQuoting(record, raw, dialect) : record);
      line += 1 + (hasQuotes ? countLineBreaks(cells.join()) : 0);
      return null;
    },
  });
  // Each write's callback is given the error as well.
  parser.on("error", () => undefined).resume();
  const feed = (piece?: string): Promise<Error | null | undefined> =>
    new Promise((resolve) =>
      piece === undefined ? parser.end(resolve) : parser.write(piece, resolve),
    );
  function* taken(error: Error | null | undefined): Generator<CsvRecord[]> {
    yield records.splice(0);
    if (!error) return;
    if (!(error instanceof CsvError)) throw error;
    const unclosed = ["CSV_QUOTE_NOT_CLOSED", "CSV_MAX_RECORD_SIZE"].includes(error.code);
    throw new UnreadableFile(
      unclosed ? "A quote in this row is never closed." : error.message,
      line,
    );
  }
  // The parser builds an error for each record that is not as wide as its first, such as a title.
  await feed(`${dialect.delimiter.repeat(dialect.width - 1)}\n`);
  for await (const piece of text) yield* taken(await feed(piece));
  yield* taken(await feed());
}
