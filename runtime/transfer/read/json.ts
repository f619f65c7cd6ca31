// Reads a JSON list of objects, or JSON Lines, an object at a time.
import { Tokenizer, TokenParser, TokenType } from "@streamparser/json";
import { messageOf } from "../../../model/errors.js";
import { exactNumber, parseExactJson } from "../../../model/values/exact-json.js";
import { isObject } from "../../../model/values/value.js";
import type { Columns } from "../columns.js";
import { UnreadableFile } from "../options.js";
import { MAX_ROW_LENGTH } from "./csv-records.js";
import type { RawRow, RowSource } from "./rows.js";
import type { TextSource } from "./text.js";

const STRING = /"[^"\\]*(?:\\.[^"\\]*)*"/g;
const MAX_DEPTH = 100;
const REPEATED_KEY = "An object has the same key twice.";

class ExactTokenizer extends Tokenizer {
  protected override parseNumber(digits: string): number {
    // The library passes on whatever it is given.
    return exactNumber(digits) as number;
  }
}

function countKeys(value: unknown): number {
  const inner = (items: unknown[]): number =>
    items.reduce<number>((sum, item) => sum + countKeys(item), 0);
  if (Array.isArray(value)) return inner(value);
  return isObject(value) ? Object.keys(value).length + inner(Object.values(value)) : 0;
}

/** Throws for a repeated key too, of which `JSON.parse` would keep the last value. */
export function parseStrictJson(text: string): unknown {
  const value = parseExactJson(text);
  const colons = text.replace(STRING, "").split(":").length - 1;
  if (colons !== countKeys(value)) throw new SyntaxError(REPEATED_KEY);
  return value;
}

function badRow(line: number, message: string): RawRow {
  return { line, cells: [], faults: [{ message }] };
}

function rowOf(value: unknown, line: number, columns: Columns): RawRow {
  return isObject(value) ? { line, ...columns.ofObject(value) } : badRow(line, "A row must be an object.");
}

async function* jsonLines(text: TextSource, columns: Columns): AsyncGenerator<RawRow[]> {
  let [line, held] = [0, ""];
  const read = (json: string): RawRow[] => {
    line++;
    const trimmed = json.trim();
    if (trimmed === "") return [];
    try {
      return [rowOf(parseStrictJson(trimmed), line, columns)];
    } catch (error) {
      if (!(error instanceof SyntaxError || error instanceof RangeError)) throw error;
      return [badRow(line, `This is not valid JSON: ${error.message}`)];
    }
  };
  for await (const piece of text()) {
    const [first = "", ...rest] = piece.split(/\r\n?|\n/);
    const lines = [held + first, ...rest];
    held = lines.pop() ?? "";
    yield lines.flatMap(read);
    if (held.length > MAX_ROW_LENGTH) throw new UnreadableFile("This line is too long.", line + 1);
  }
  yield read(held);
}

/** `listed` is for one list, and otherwise objects follow each other over any number of lines. */
async function* jsonValues(text: TextSource, columns: Columns, listed: boolean): AsyncGenerator<RawRow[]> {
  const rows: RawRow[] = [];
  const tokenizer = new ExactTokenizer({ separator: "" });
  const parser = new TokenParser({ paths: [listed ? "$.*" : "$"], keepStack: false, separator: "" });
  let [line, start, depth, colons] = [1, 1, 0, 0];
  tokenizer.onToken = (info) => {
    const { token } = info;
    if (depth === (listed ? 1 : 0)) [start, colons] = [line, 0];
    if (token === TokenType.COLON) colons++;
    if (token === TokenType.LEFT_BRACE || token === TokenType.LEFT_BRACKET) depth++;
    if (token === TokenType.RIGHT_BRACE || token === TokenType.RIGHT_BRACKET) depth--;
    if (depth > MAX_DEPTH) throw new RangeError(`It is nested more than ${MAX_DEPTH} levels deep.`);
    if (token !== TokenType.SEPARATOR) parser.write(info);
  };
  parser.onValue = ({ value }) => {
    rows.push(colons === countKeys(value) ? rowOf(value, start, columns) : badRow(start, REPEATED_KEY));
  };
  const parsing = (step: () => void): void => {
    try {
      step();
    } catch (error) {
      const cause = messageOf(error).replace(/ (at position|in state) .*/s, ".");
      throw new UnreadableFile(`This is not valid JSON: ${cause}`, line);
    }
  };
  for await (const piece of text()) {
    for (const part of piece.split(/(?<=\n|\r(?!\n))/)) {
      parsing(() => tokenizer.write(part));
      if (/[\r\n]$/.test(part)) line++;
    }
    yield rows.splice(0);
  }
  if (depth > 0) throw new UnreadableFile("The file ends before its JSON does.", line);
  parsing(() => tokenizer.end());
  yield rows;
}

export function openJson(text: TextSource, head: string, columns: Columns, byLine: boolean): RowSource {
  const listed = head.trimStart().startsWith("[");
  return { rows: () => (byLine && !listed ? jsonLines(text, columns) : jsonValues(text, columns, listed)) };
}
