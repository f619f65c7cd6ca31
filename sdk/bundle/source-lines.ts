// Lets an error in a function's bundle name the author's file and line.
import { randomUUID } from "node:crypto";
import type { SourceLocation } from "../../model/errors.js";
import type { Insertion } from "./analyse.js";
import type { Closure } from "./closures.js";

const BASE64 = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

/** The engine keeps no trace across `await`, so each of the author's adds itself to the stack. */
const AWAITED =
  `function $awaited(value){if(value instanceof Promise){var here=new Error;` +
  `value.catch(function(error){` +
  `if(error instanceof Error&&error.stack?.length<4e3)Reflect.set(error,"stack",error.stack+here.stack)})}return value}`;

function vlq(number: number): string {
  let text = "";
  for (let rest = number < 0 ? 1 - 2 * number : 2 * number; ;) {
    const digit = rest & 31;
    rest >>>= 5;
    text += BASE64.charAt(rest > 0 ? digit | 32 : digit);
    if (rest === 0) return text;
  }
}

/** Marks the author's lines in a bundle while it is put together, then turns the marks into a map. */
export class SourceLines {
  private readonly tag = randomUUID();
  private readonly marked: (SourceLocation | undefined)[] = [];

  /** `locate` gives a path relative to the app, and nothing for a package's code. */
  constructor(private readonly locate: (offset: number) => SourceLocation | undefined) {}

  insertionsFor({ source, analysis }: Closure): Insertion[] {
    if (!this.locate(source.start)) return [];
    const lines: Insertion[] = [];
    let last: SourceLocation | undefined;
    for (const start of analysis.starts) {
      // The analysed text begins with a parenthesis.
      const place = this.locate(source.start + Math.max(0, start - 1 - source.prefix.length));
      if (place?.line === last?.line && place?.file === last?.file) continue;
      lines.push([start, this.mark((last = place))]);
    }
    return [
      ...analysis.awaited.map(([, end]): Insertion => [end, "))"]),
      ...lines,
      ...analysis.awaited.map(([start]): Insertion => [start, " $awaited(("]),
      [analysis.text.length, this.mark(undefined)],
    ];
  }

  /** Statements that the marked functions need beside them. */
  get preamble(): string {
    return `${AWAITED};\n`;
  }

  /** Takes the marks out, and appends a source map that has lines but no columns and no text. */
  finish(bundle: string): string {
    const sources: string[] = [];
    const previous = { source: 0, line: 1 };
    const mappings: string[] = [];
    const lines = bundle.split("\n").map((line, index) => {
      const segments: string[] = [];
      let text = "";
      let column = 0;
      for (const [position, piece] of line.split(this.tag).entries()) {
        if (position % 2 === 0) {
          text += piece;
          continue;
        }
        const { file, line: original = 1 } = this.marked[Number(piece)] ?? {};
        const fields = [text.length - column];
        column = text.length;
        if (file !== undefined) {
          if (!sources.includes(file)) sources.push(file);
          const source = sources.indexOf(file);
          fields.push(source - previous.source, original - previous.line, 0);
          Object.assign(previous, { source, line: original });
        }
        segments.push(fields.map(vlq).join(""));
      }
      mappings[index] = segments.join(",");
      return text;
    });
    const map = { version: 3, sources, names: [], mappings: mappings.join(";").replace(/;+$/, "") };
    const encoded = Buffer.from(JSON.stringify(map)).toString("base64");
    return `${lines.join("\n")}\n//# sourceMappingURL=data:application/json;base64,${encoded}`;
  }

  private mark(place: SourceLocation | undefined): string {
    return `${this.tag}${this.marked.push(place) - 1}${this.tag}`;
  }
}
