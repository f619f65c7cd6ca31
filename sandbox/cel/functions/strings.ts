import { CelError, type Value } from "../values.js";
import { method, plain, type Call, type FunctionTable } from "./definition.js";
import { format } from "./format.js";

// CEL counts positions in code points, and JavaScript in UTF-16 units.
function widthAt(text: string, offset: number): number {
  return (text.codePointAt(offset) ?? 0) > 0xffff ? 2 : 1;
}

export function codePointCount(text: string): number {
  let count = 0;
  for (let offset = 0; offset < text.length; offset += widthAt(text, offset)) count++;
  return count;
}

function offsetOf(text: string, position: number): number {
  let offset = 0;
  for (let left = position; left > 0 && offset <= text.length; left--) {
    offset += widthAt(text, offset);
  }
  if (position < 0 || offset > text.length) {
    throw new CelError(`Position ${String(position)} is outside the string.`);
  }
  return offset;
}

/** The text and what to look for in it, with the worst case of that search paid for. */
function searchOperands(call: Call): [string, string] {
  const [text, part] = [call.text(0), call.text(1)];
  call.budget.spend((Math.max(0, text.length - part.length) * part.length) / 64);
  return [text, part];
}

function search(direction: "indexOf" | "lastIndexOf") {
  return (call: Call): bigint => {
    const [text, part] = searchOperands(call);
    const found = text[direction](part, call.has(2) ? offsetOf(text, call.integer(2)) : undefined);
    return BigInt(found < 0 ? -1 : codePointCount(text.slice(0, found)));
  };
}

/** Cuts at the first `cuts` separators, or at all of them when that is negative. */
function cut(call: Call, cuts: number): string[] {
  const [text, separator] = searchOperands(call);
  const pieces: string[] = [];
  let start = 0;
  while (pieces.length !== cuts) {
    const end = separator === "" ? start + widthAt(text, start) : text.indexOf(separator, start);
    if (end < 0 || end >= text.length) break;
    call.budget.spend(2);
    pieces.push(text.slice(start, end));
    start = end + separator.length;
  }
  pieces.push(text.slice(start));
  return pieces;
}

function split(call: Call): Value[] {
  const most = call.has(2) ? call.integer(2) : -1;
  if (most === 0 || (call.text(0) === "" && call.text(1) === "")) return [];
  return cut(call, most - 1);
}

function joinPieces(call: Call, pieces: string[], separator: string): string {
  call.budget.allocate(pieces.reduce((sum, piece) => sum + piece.length + separator.length, 0));
  return pieces.join(separator);
}

function replace(call: Call): string {
  const most = call.has(3) ? call.integer(3) : -1;
  if (call.text(1) !== "" || most === 0) return joinPieces(call, cut(call, most), call.text(2));
  // The empty string is also found before the first character and after the last.
  const pieces = ["", ...cut(call, most - 1)];
  if (call.text(0) !== "" && (most < 0 || pieces.length <= most)) pieces.push("");
  return joinPieces(call, pieces, call.text(2));
}

function join(call: Call): string {
  const pieces = call.list(0).map((item) => {
    if (typeof item !== "string") throw new CelError("join needs a list of strings.");
    return item;
  });
  return joinPieces(call, pieces, call.has(1) ? call.text(1) : "");
}

function substring(call: Call): string {
  const text = call.text(0);
  const start = offsetOf(text, call.integer(1));
  const end = call.has(2) ? offsetOf(text, call.integer(2)) : text.length;
  if (start > end) throw new CelError("The substring ends before it starts.");
  return text.slice(start, end);
}

function trim(text: string): string {
  const isSpace = (offset: number): boolean => /\p{White_Space}/u.test(text.charAt(offset));
  let [start, end] = [0, text.length];
  while (start < end && isSpace(start)) start++;
  while (start < end && isSpace(end - 1)) end--;
  return text.slice(start, end);
}

const ESCAPED = '\x07\b\f\n\r\t\v\\"';
const ESCAPES = 'abfnrtv\\"';

function quote(text: string): string {
  const escape = (character: string): string => {
    const known = ESCAPED.indexOf(character);
    return known < 0 ? character : `\\${ESCAPES.charAt(known)}`;
  };
  return `"${text.replace(/[\p{Cc}\\"]/gu, escape)}"`;
}

/** For a function that may do real work at every character. */
function perCharacter(transform: (text: string) => string) {
  return (call: Call): string => {
    call.budget.spend(call.text(0).length);
    return transform(call.text(0));
  };
}

const startsWith = (call: Call): boolean => call.text(0).startsWith(call.text(1));
const endsWith = (call: Call): boolean => call.text(0).endsWith(call.text(1));

export const STRINGS: FunctionTable = {
  contains: method(2, (call) => {
    const [text, part] = searchOperands(call);
    return text.includes(part);
  }),
  startsWith: method(2, startsWith),
  endsWith: method(2, endsWith),
  startWith: plain(2, startsWith),
  endWith: plain(2, endsWith),
  charAt: method(2, (call) => {
    const text = call.text(0);
    const offset = offsetOf(text, call.integer(1));
    return text.slice(offset, offset + widthAt(text, offset));
  }),
  indexOf: method([2, 3], search("indexOf")),
  lastIndexOf: method([2, 3], search("lastIndexOf")),
  lowerAscii: method(
    1,
    perCharacter((text) => text.replace(/[A-Z]+/g, (run) => run.toLowerCase())),
  ),
  upperAscii: method(
    1,
    perCharacter((text) => text.replace(/[a-z]+/g, (run) => run.toUpperCase())),
  ),
  reverse: method(
    1,
    perCharacter((text) => Array.from(text).reverse().join("")),
  ),
  trim: method(1, perCharacter(trim)),
  replace: method([3, 4], replace),
  split: method([2, 3], split),
  substring: method([2, 3], substring),
  join: method([1, 2], join),
  format: method(2, format),
  "strings.quote": plain(1, perCharacter(quote)),
};
