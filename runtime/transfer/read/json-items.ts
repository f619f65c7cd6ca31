// Finds where each row of a JSON file starts and ends, and leaves its content to `JSON.parse`.
import { shown, UnreadableFile } from "../options.js";
import { MAX_ROW_LENGTH } from "./csv-records.js";
import { countLineBreaks } from "./text.js";

export interface JsonItem {
  line: number;
  json: string;
}

/** A whole string, a quote whose string has not ended yet, a bracket or comma, or any other word. */
const TOKEN = /"[^"\\]*(?:\\[^][^"\\]*)*"|["{}[\],]|[^\s"{}[\],]+/g;
const NESTED_TOKEN = /"[^"\\]*(?:\\[^][^"\\]*)*"|["{}[\]]/g;

/** What may come next, outside the rows. */
type Expected = "start" | "first" | "item" | "comma" | "object" | "nothing";

const WANTED: Record<Expected, string> = {
  start: "a list or an object",
  first: "a row",
  item: "a row",
  comma: "a comma or ]",
  object: "an object",
  nothing: "the end of the file",
};

/** Where the value that starts at `start` ends, unless the text ends first. */
function endOfNested(text: string, start: number): number | undefined {
  let depth = 0;
  NESTED_TOKEN.lastIndex = start;
  for (let token; (token = NESTED_TOKEN.exec(text)?.[0]) !== undefined && token !== '"';) {
    if (token === "{" || token === "[") depth++;
    else if ((token === "}" || token === "]") && --depth === 0) return NESTED_TOKEN.lastIndex;
  }
  return undefined;
}

/** For one list of rows, or for objects that follow each other. */
export class JsonSplitter {
  private expected: Expected = "start";
  private line = 1;
  private held = "";
  /** How much was held when it was last scanned in vain. */
  private scanned = 0;

  /** The rows that `piece` completes. */
  add(piece: string): JsonItem[] {
    this.held += piece;
    // A long row is not scanned again for every piece of it.
    const items = this.held.length > this.scanned * 2 ? this.split() : [];
    if (this.scanned <= MAX_ROW_LENGTH) return items;
    throw new UnreadableFile(
      "This row is too long, or a quote or bracket is never closed.",
      this.line,
    );
  }

  end(): JsonItem[] {
    const items = this.split();
    if (this.expected === "start" && this.held === "")
      throw new UnreadableFile("The file is empty.");
    if (this.held === "" && ["object", "nothing"].includes(this.expected)) return items;
    throw new UnreadableFile(
      "The file ends before its JSON does: a quote or bracket is never closed.",
      this.line,
    );
  }

  private split(): JsonItem[] {
    const items: JsonItem[] = [];
    const text = this.held;
    for (let at = 0; ;) {
      TOKEN.lastIndex = at;
      const { 0: token, index = text.length } = TOKEN.exec(text) ?? { 0: undefined };
      this.line += countLineBreaks(text.slice(at, index));
      const end = token === undefined ? undefined : this.take(text, index, token, items);
      if (end === undefined) {
        this.held = text.slice(index);
        this.scanned = this.held.length;
        return items;
      }
      at = end;
    }
  }

  /** Gives where what starts with `token` ends, or nothing if more text is needed. */
  private take(text: string, index: number, token: string, items: JsonItem[]): number | undefined {
    const { expected } = this;
    const after = index + token.length;
    const passTo = (next: Expected): number => {
      this.expected = next;
      return after;
    };
    if (token === "[" && expected === "start") return passTo("first");
    if (token === "]" && (expected === "first" || expected === "comma")) return passTo("nothing");
    if (token === "," && expected === "comma") return passTo("item");
    const listed = expected === "first" || expected === "item";
    if (listed ? "}],".includes(token) : token !== "{" || !["start", "object"].includes(expected)) {
      throw new UnreadableFile(
        `This is not valid JSON: expected ${WANTED[expected]}, but got ${shown(token)}.`,
        this.line,
      );
    }
    if (token === '"' || after === text.length) return undefined;
    const end = token === "{" || token === "[" ? endOfNested(text, index) : after;
    if (end === undefined) return undefined;
    const json = text.slice(index, end);
    items.push({ line: this.line, json });
    this.line += countLineBreaks(json);
    this.expected = listed ? "comma" : "object";
    return end;
  }
}
