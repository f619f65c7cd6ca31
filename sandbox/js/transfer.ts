import { Decimal } from "decimal.js";
import { ValueGauge } from "../limits.js";

// Values cross into and out of the engine as the JSON of `[value, marks]`. A mark is a kind and a
// path that leads, from that pair, to a stand-in: the digits of a number too long for JavaScript,
// the text of a date, or a position among the packet's bytes.
type Key = string | number;
type Mark = [kind: "long" | "date" | "bytes", ...path: Key[]];
type Holder = Record<Key, unknown>;

export interface Packet {
  text: string;
  /** Each fills its own buffer. */
  bytes: Uint8Array[];
}

export function sizeOf({ text, bytes }: Packet): number {
  return bytes.reduce((total, { length }) => total + length, text.length);
}

function encode(input: object, sizeLimit: number, rich: boolean): Packet {
  const gauge = new ValueGauge("input", sizeLimit);
  const marks: Mark[] = [];
  const bytes: Uint8Array[] = [];
  const path: Key[] = [];

  /** Gives what to write for the value. A holder is copied only if a member needs a stand-in. */
  function visit(key: Key, value: unknown): unknown {
    // The pair and the object of inputs are not the user's nesting.
    const depth = path.length - 1;
    let written = value;
    path.push(key);
    gauge.add(depth, textLength(key) + textLength(value));
    if (value instanceof Decimal) {
      gauge.add(depth, value.precision());
      marks.push(["long", ...path]);
    } else if (rich && value instanceof Date) {
      if (!Number.isNaN(value.getTime())) marks.push(["date", ...path]);
    } else if (rich && value instanceof Uint8Array) {
      gauge.add(depth, value.length);
      marks.push(["bytes", ...path]);
      // A Buffer may be a window on memory that holds other things.
      written = bytes.push(new Uint8Array(value)) - 1;
    } else if (typeof value === "object" && value !== null) {
      for (const name of Array.isArray(value) ? value.keys() : Object.keys(value)) {
        const member = (value as Holder)[name];
        const standIn = visit(name, member);
        if (Object.is(standIn, member)) continue;
        if (written === value) written = Array.isArray(value) ? value.slice() : { ...value };
        (written as Holder)[name] = standIn;
      }
    }
    path.pop();
    return written;
  }

  return { text: JSON.stringify([visit(0, input), marks]), bytes };
}

function textLength(value: unknown): number {
  return typeof value === "string" ? value.length : 0;
}

/** For hooks and expressions, to which a date is text. */
export function encodeInput(input: object, sizeLimit: number): string {
  return encode(input, sizeLimit, false).text;
}

export function encodePacket(input: object, sizeLimit: number): Packet {
  return encode(input, sizeLimit, true);
}

export function decodeOutput(text: string): unknown {
  return decodePacket({ text, bytes: [] });
}

export function decodePacket({ text, bytes }: Packet): unknown {
  const pair = JSON.parse(text) as [unknown, Mark[]];
  for (const [kind, ...path] of pair[1]) {
    let holder: Holder = {};
    let standIn: unknown = pair;
    for (const key of path) {
      holder = standIn as Holder;
      if (!Object.hasOwn(holder, key)) throw new TypeError("A script's value is malformed.");
      standIn = holder[key];
    }
    const key = path.at(-1) ?? 0;
    if (kind === "long") holder[key] = new Decimal(standIn as string);
    else holder[key] = kind === "date" ? new Date(standIn as string) : bytes[Number(standIn)];
  }
  return pair[0];
}
