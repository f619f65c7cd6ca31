import { LRUCache } from "lru-cache";

const MARK = "[secret]";
/** Blanking a shorter text would spoil every message. */
const SHORTEST = 4;
/** Output is cut at a length, which may fall within a secret. This much of one counts at the end. */
const SHORTEST_STUMP = 8;
const REMEMBERED = 2000;

/** The ways in which scripts and libraries commonly write a value out. */
function spellings(value: string): string[] {
  const bytes = Buffer.from(value);
  const lines = value.split(/\r?\n/).filter((line) => line.length >= 4 * SHORTEST_STUMP);
  return [
    value,
    value.trim(),
    ...lines,
    JSON.stringify(value).slice(1, -1),
    encodeURIComponent(value),
    new URLSearchParams({ "": value }).toString().slice(1),
    bytes.toString("base64").replace(/=+$/, ""),
    bytes.toString("base64url"),
  ];
}

function stumpStart(text: string, spelling: string): number {
  const start = spelling.slice(0, SHORTEST_STUMP);
  let at = text.indexOf(start, Math.max(0, text.length - spelling.length));
  while (at >= 0 && !spelling.startsWith(text.slice(at))) at = text.indexOf(start, at + 1);
  return at;
}

/** Blanks, in any text, the secrets that this process has given out. */
export class Redactor {
  private readonly known = new LRUCache<string, string[]>({ max: REMEMBERED });

  learn(value: string): void {
    if (value.length < SHORTEST || this.known.get(value)) return;
    const distinct = [...new Set(spellings(value))];
    this.known.set(
      value,
      distinct.filter(({ length }) => length >= SHORTEST),
    );
  }

  redact(text: string): string {
    // All are found first, since one secret may overlap another.
    const spans: [start: number, end: number][] = [];
    for (const spelling of [...this.known.values()].flat()) {
      for (let at = text.indexOf(spelling); at >= 0; at = text.indexOf(spelling, at + 1)) {
        spans.push([at, at + spelling.length]);
      }
      const stump = stumpStart(text, spelling);
      if (stump >= 0) spans.push([stump, text.length]);
    }
    let result = "";
    let kept = 0;
    for (const [start, end] of spans.sort((a, b) => a[0] - b[0])) {
      if (start >= kept) result += text.slice(kept, start) + MARK;
      kept = Math.max(kept, end);
    }
    return result + text.slice(kept);
  }
}
