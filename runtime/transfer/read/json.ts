// Reads a JSON list of objects, or JSON Lines, an object at a time.
import { parseExactJson } from "../../../model/values/exact-json.js";
import { isObject } from "../../../model/values/value.js";
import type { Columns } from "../columns.js";
import { UnreadableFile } from "../options.js";
import { MAX_ROW_LENGTH } from "./csv-records.js";
import { type JsonItem, JsonSplitter } from "./json-items.js";
import type { RawRow, RowSource } from "./rows.js";
import type { TextSource } from "./text.js";

const STRING = /"[^"\\]*(?:\\.[^"\\]*)*"/g;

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
  if (colons !== countKeys(value)) throw new SyntaxError("An object has the same key twice.");
  return value;
}

function rowOf({ line, json }: JsonItem, columns: Columns): RawRow {
  let message = "A row must be an object.";
  try {
    const value = parseStrictJson(json);
    if (isObject(value)) return { line, ...columns.ofObject(value) };
  } catch (error) {
    // The second is for nesting too deep to follow.
    if (!(error instanceof SyntaxError || error instanceof RangeError)) throw error;
    message = `This is not valid JSON: ${error.message}`;
  }
  return { line, cells: [], faults: [{ message }] };
}

async function* jsonLines(text: TextSource): AsyncGenerator<JsonItem[]> {
  let [line, held] = [0, ""];
  const itemsOf = (lines: string[]): JsonItem[] =>
    lines.map((one) => ({ line: ++line, json: one.trim() })).filter(({ json }) => json !== "");
  for await (const piece of text()) {
    const [first = "", ...rest] = piece.split(/\r\n?|\n/);
    const lines = [held + first, ...rest];
    held = lines.pop() ?? "";
    yield itemsOf(lines);
    if (held.length > MAX_ROW_LENGTH) throw new UnreadableFile("This line is too long.", line + 1);
  }
  yield itemsOf([held]);
}

async function* jsonValues(text: TextSource): AsyncGenerator<JsonItem[]> {
  const splitter = new JsonSplitter();
  for await (const piece of text()) yield splitter.add(piece);
  yield splitter.end();
}

/** With `byLine`, a line that is not JSON spoils only itself. */
export function openJson(text: TextSource, columns: Columns, byLine: boolean): RowSource {
  return {
    async *rows() {
      for await (const items of byLine ? jsonLines(text) : jsonValues(text)) {
        yield items.map((item) => rowOf(item, columns));
      }
    },
  };
}
