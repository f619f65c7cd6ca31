import type { Token } from "./scan.js";

export interface Header {
  /** Absent without a package clause. */
  packageName?: string;
  imports: { path: string; offset: number }[];
  /** `@ignore()`, or an `@if(…)` that is false when no tag is set. */
  excluded: boolean;
}

/** Evaluates the `!`, `&&`, `||` and brackets of an `@if`, with every tag false. */
function holdsWithoutTags(tokens: Token[]): boolean {
  let terms = tokens.map(({ kind, text }) => (kind === "word" ? "0" : text)).join("");
  for (let before = ""; before !== terms;) {
    before = terms;
    for (const rule of [/\((\d)\)|!(\d)/, /(\d)&&(\d)/, /(?<![&!])(\d)\|\|(\d)(?!&)/]) {
      terms = terms.replace(rule, (found) => {
        const truth = /&|!/.test(found) ? found === "!0" || found === "1&&1" : found.includes("1");
        return truth ? "1" : "0";
      });
      if (terms !== before) break;
    }
  }
  return terms !== "0";
}

/** What comes before a file's first value. */
export function readHeader(tokens: Token[]): Header {
  const header: Header = { imports: [], excluded: false };
  let next = 0;

  function bracketed(): Token[] {
    const start = next;
    let depth = 0;
    do {
      const text = tokens[next++]?.text;
      depth += text === "(" ? 1 : text === ")" ? -1 : 0;
    } while (depth > 0 && next < tokens.length);
    return tokens.slice(start, next);
  }

  for (;;) {
    const [first, second] = [tokens[next]?.text, tokens[next + 1]];
    if (first === ",") {
      next += 1;
    } else if (first === "@") {
      next += 2;
      const body = bracketed();
      if (header.packageName !== undefined) continue;
      header.excluded ||=
        second?.text === "ignore" || (second?.text === "if" && !holdsWithoutTags(body));
    } else if (first === "package" && second?.kind === "word") {
      header.packageName = second.text;
      next += 2;
    } else if (first === "import" && second && (second.kind !== "mark" || second.text === "(")) {
      next += second.kind === "word" ? 2 : 1;
      for (const { kind, text, offset } of bracketed()) {
        if (kind === "string") header.imports.push({ path: text.slice(1, -1), offset });
      }
    } else {
      return header;
    }
  }
}
