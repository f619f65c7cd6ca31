// A scanner that knows just enough CUE to tell strings and comments from code.

export interface Token {
  kind: "word" | "string" | "mark";
  /** As written; a string keeps its quotes. */
  text: string;
  offset: number;
}

/** A multi-line string whose closing quotes follow text, which CUE allowed up to v0.14. */
export interface OldString {
  /** Where the closing quotes start. */
  closeOffset: number;
  /** What v0.14 stripped from each line: the blanks just before the closing quotes. */
  indentation: string;
}

export interface Scan {
  /** Outside strings' interpolations. */
  tokens: Token[];
  /** In the order of their closing quotes. */
  oldStrings: OldString[];
}

const BLANK = /\s+|\/\/.*/y;
const TOKEN = /(#*)("""|'''|"|')|([\p{L}\p{N}_$#]+)|[^]/uy;

export function scan(text: string): Scan {
  const oldStrings: OldString[] = [];
  let offset = 0;

  function noteOldString(lineStarts: number[]): void {
    const lastLine = text.slice(lineStarts.at(-1), offset);
    const blanks = lastLine.slice(lastLine.trimEnd().length);
    if (blanks === lastLine) return;
    const shared = lineStarts.every((at) => text[at] === "\n" || text.startsWith(blanks, at));
    oldStrings.push({ closeOffset: offset, indentation: shared ? blanks : "" });
  }

  function skipString(hashes: string, quotes: string): void {
    const multiLine = quotes.length === 3;
    const lineStarts: number[] = [];
    while (offset < text.length) {
      if (text.startsWith(quotes + hashes, offset)) {
        if (lineStarts.length > 0) noteOldString(lineStarts);
        offset += quotes.length + hashes.length;
        return;
      }
      if (text.startsWith(`\\${hashes}`, offset)) {
        offset += 1 + hashes.length;
        if (text[offset] === "\n") continue;
        if (text[offset++] === "(") readCode(true);
      } else if (text[offset++] === "\n") {
        if (!multiLine) return;
        lineStarts.push(offset);
      }
    }
  }

  function readCode(interpolated: boolean): Token[] {
    const tokens: Token[] = [];
    let depth = 0;
    while (offset < text.length) {
      const start = (BLANK.lastIndex = TOKEN.lastIndex = offset);
      if (BLANK.test(text)) {
        offset = BLANK.lastIndex;
        continue;
      }
      const { 0: found = "", 1: hashes = "", 2: quotes, 3: word } = TOKEN.exec(text) ?? [];
      offset += found.length;
      if (quotes !== undefined) {
        // Three quotes open a multi-line string only at the end of a line: `#"""#` is one quote.
        const opening = text[offset] === "\n" ? quotes : quotes.charAt(0);
        offset -= quotes.length - opening.length;
        skipString(hashes, opening);
        tokens.push({ kind: "string", text: text.slice(start, offset), offset: start });
      } else {
        if (found === "(") depth += 1;
        if (found === ")" && depth-- === 0 && interpolated) break;
        tokens.push({ kind: word === undefined ? "mark" : "word", text: found, offset: start });
      }
    }
    return tokens;
  }

  return { tokens: readCode(false), oldStrings };
}
