import { Decimal } from "decimal.js";
import { ValueGauge } from "../limits.js";

// Values cross into and out of the engine as the JSON of `[value, paths]`. Each path leads, from
// that pair, to a string that holds the digits of a number too long for JavaScript.
type Path = (string | number)[];
type Holder = Record<string | number, unknown>;

export function encodeInput(input: object, sizeLimit: number): string {
  const gauge = new ValueGauge("input", sizeLimit);
  const paths: Path[] = [];
  const path: Path = [];

  function visit(key: string | number, value: unknown): void {
    // The pair and the object of inputs are not the user's nesting.
    const depth = path.length - 1;
    path.push(key);
    gauge.add(depth, textLength(key) + textLength(value));
    if (value instanceof Decimal) {
      gauge.add(depth, value.precision());
      paths.push([...path]);
    } else if (Array.isArray(value)) {
      for (let index = 0; index < value.length; index++) visit(index, value[index]);
    } else if (typeof value === "object" && value !== null) {
      for (const name of Object.keys(value)) visit(name, (value as Holder)[name]);
    }
    path.pop();
  }

  visit(0, input);
  return JSON.stringify([input, paths]);
}

function textLength(value: unknown): number {
  return typeof value === "string" ? value.length : 0;
}

export function decodeOutput(output: string): unknown {
  const pair = JSON.parse(output) as [unknown, Path[]];
  for (const path of pair[1]) {
    let holder = pair as unknown as Holder;
    for (const key of path.slice(0, -1)) holder = holder[key] as Holder;
    const key = path.at(-1) ?? 0;
    holder[key] = new Decimal(holder[key] as string);
  }
  return pair[0];
}
