// Every change between two scalar types, with no `convert`: a value moves only if nothing is lost.
import { describe } from "mocha";
import { enumOf, field, holding, id, note, refusal } from "./builders.js";
import { type Case, runCases } from "./cases.js";

const MIDNIGHT = "2030-05-17T00:00:00+00:00";

/** A value of each type, and what it is in each type that can hold it. All others refuse it. */
const SAMPLES: Record<string, [unknown, Record<string, unknown>]> = {
  string: ["two words", {}],
  uuid: [id(7), { string: id(7) }],
  boolean: [true, { string: "true" }],
  integer: [-42, { string: "-42", float: "-42", decimal: "-42" }],
  float: ["12", { string: "12", integer: 12, decimal: "12" }],
  decimal: ["7", { string: "7", integer: 7, float: "7" }],
  date: ["2030-05-17", { string: "2030-05-17", datetime: MIDNIGHT }],
  time: ["09:05", { string: "09:05" }],
  datetime: [MIDNIGHT, { string: "2030-05-17T00:00:00Z", date: "2030-05-17" }],
  enum: ["RED", { string: "RED" }],
};

/** Further values: from, to, those that fit with their results, and those that would lose something. */
const EDGES: [string, string, [unknown, unknown][], unknown[]][] = [
  [
    "string",
    "integer",
    [
      ["0", 0],
      ["-2147483648", -2147483648],
    ],
    ["007", "1.5", " 1", "", "2147483648"],
  ],
  [
    "string",
    "float",
    [
      ["1.5", "1.5"],
      ["9007199254740993", "9007199254740993"],
    ],
    ["NaN", "Infinity", "1,5"],
  ],
  [
    "string",
    "decimal",
    [["123456789012345678901234567890.5", "123456789012345678901234567890.5"]],
    ["NaN", "$1"],
  ],
  [
    "string",
    "boolean",
    [
      ["true", true],
      ["false", false],
    ],
    ["yes", "t", "1"],
  ],
  ["string", "uuid", [[id(7), id(7)]], [id(7).replaceAll("-", ""), `{${id(7)}}`]],
  [
    "string",
    "date",
    [["2028-02-29", "2028-02-29"]],
    ["2030-02-29", "today", "17/05/2030", "2030-05-17T09:00:00Z"],
  ],
  ["string", "time", [["23:59", "23:59:00"]], ["24:01", "noon"]],
  [
    "string",
    "datetime",
    [["2030-05-17T09:05:00Z", "2030-05-17T09:05:00+00:00"]],
    ["2030-05-17T09:05:00", "now"],
  ],
  ["string", "enum", [["RED", "RED"]], ["red", ""]],
  [
    "float",
    "integer",
    [
      ["2147483647", 2147483647],
      ["3", 3],
    ],
    ["1.5", "2147483648"],
  ],
  ["decimal", "integer", [["-5", -5]], ["0.01", "-2147483649"]],
  [
    "float",
    "string",
    [
      ["9007199254740993", "9007199254740993"],
      ["0.1", "0.1"],
    ],
    [],
  ],
  [
    "decimal",
    "float",
    [["123456789012345678901234567890.25", "123456789012345678901234567890.25"]],
    [],
  ],
  ["datetime", "date", [], ["2030-05-17T00:00:01Z", "2030-05-17T00:00:00+02:00"]],
  ["datetime", "string", [["2030-05-17T09:05:00.123456Z", "2030-05-17T09:05:00.123456Z"]], []],
];

const of = (kind) => (kind === "enum" ? enumOf("v", ["RED", "BLUE"]) : field("v", kind));
const isText = (kind) => kind === "string" || kind === "enum";

function casts(from: string, to: string, values: unknown[], expected: unknown[]): Case {
  const work = [!(isText(from) && isText(to)) && "TABLE_REWRITE", to === "enum" && "TABLE_SCAN"];
  return {
    given: holding(of(from), ...values, null),
    to: note(of(to)),
    values: { "Note.v": [...expected, null] },
    hazards: ["API_BREAKING", ...work.filter(Boolean)].join(" "),
  };
}

function refuses(from: string, to: string, values: unknown[]): Case {
  const code = to === "enum" ? "ENUM_VALUE_IN_USE" : "CONVERSION_FAILED";
  return {
    given: holding(of(from), null, ...values),
    to: note(of(to)),
    refused: refusal(code, ...values.map((_, index) => index + 2)),
  };
}

const cases: Record<string, Case> = {};
for (const [from, [value, results]] of Object.entries(SAMPLES)) {
  for (const to of Object.keys(SAMPLES).filter((kind) => kind !== from)) {
    if (to in results) cases[`casts ${from} to ${to}`] = casts(from, to, [value], [results[to]]);
    else cases[`refuses the ${from} ${value} as ${to}`] = refuses(from, to, [value]);
  }
}
for (const [from, to, fitting, lossy] of EDGES) {
  const [values, expected] = [0, 1].map((side) => fitting.map((pair) => pair[side]));
  if (values.length > 0)
    cases[`casts the ${from} ${values.join(", ")} to ${to}`] = casts(from, to, values, expected);
  if (lossy.length > 0)
    cases[`refuses the ${from} ${lossy.join(", ")} as ${to}`] = refuses(from, to, lossy);
}

describe("retyping with no convert", () => runCases(cases));
