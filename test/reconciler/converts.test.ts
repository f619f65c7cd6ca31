import { describe } from "mocha";
import { bundle, enumOf, field, holding, id, insert, nested, note, renamed } from "./builders.js";
import { runCases } from "./cases.js";
import { list, refuses, retypes, REWRITE, v } from "./retyping.js";

describe("retyping with convert", () => {
  const js = (source, rest = {}) => ({ convert: { js: source }, ...rest });
  const cel = (source, rest = {}) => ({ convert: { cel: source }, ...rest });
  const fn = (source) => ({ convert: bundle(source) });
  const person = (rest) => nested("v", [field("first"), field("last")], rest);
  runCases({
    "runs CEL, and not for null": retypes(
      v(),
      ["abc", "", null],
      v("integer", cel("size(_value)")),
      [3, 0, null],
    ),
    "runs JavaScript": retypes(v(), ["12 kg", null], v("integer", js("parseInt(_value)")), [
      12,
      null,
    ]),
    "runs a bundled function": retypes(
      v(),
      ["yes", "no", null],
      v("boolean", fn("({ value }) => value === 'yes'")),
      [true, false, null],
    ),
    "prefers convert to a cast": retypes(v("integer"), [2], v("string", js("'#' + _value")), [
      "#2",
    ]),
    "gives CEL the old value in its old type": retypes(
      v("integer"),
      [0, 5],
      v("boolean", cel("_value > 0")),
      [false, true],
    ),
    "gives the record as data": retypes(
      v("integer"),
      [1, 2],
      v("string", fn("({ value, data }) => data.title + value + data.v")),
      ["a11", "b22"],
    ),
    "gives the record's id": retypes(v("integer"), [1], v("uuid", fn("({ data }) => data.id")), [
      id(1),
    ]),
    "gives data under its old names and types": {
      given: [note(v(), field("n", "integer")), insert("Note", { v: ["x"], n: [2] })],
      to: note(v("integer", fn("({ data }) => data.n + 1")), renamed(field("n"), "m")),
      values: { "Note.v": [3], "Note.m": ["2"] },
      hazards: REWRITE,
    },
    "lets two fields read each other's old values": {
      given: [note(v(), field("w")), insert("Note", { v: ["1"], w: ["2"] })],
      to: note(v("integer", js("Number(_data.w)")), field("w", "integer", js("Number(_data.v)"))),
      values: { "Note.v": [2], "Note.w": [1] },
      hazards: REWRITE,
    },
    "lets it give null": retypes(
      v(),
      ["n/a", "4"],
      v("integer", js("_value === 'n/a' ? null : +_value")),
      [null, 4],
    ),
    "turns cents into a decimal": retypes(
      v("integer"),
      [1999],
      v("decimal", js("(_value / 100).toFixed(2)", { scale: 2 })),
      ["19.99"],
    ),
    "turns a number into an enum": retypes(
      v("integer"),
      [0, 1],
      enumOf("v", ["LOW", "HIGH"], js("['LOW', 'HIGH'][_value]")),
      ["LOW", "HIGH"],
      `${REWRITE} TABLE_SCAN`,
    ),
    "turns text into an enum": retypes(
      v(),
      ["low"],
      enumOf("v", ["LOW"], js("_value.toUpperCase()")),
      ["LOW"],
      `${REWRITE} TABLE_SCAN`,
    ),
    "cuts a datetime to its date": retypes(
      v("datetime"),
      ["2030-05-17T09:05:00Z"],
      v("date", fn("({ value }) => value")),
      ["2030-05-17"],
    ),
    "splits text into a list": retypes(
      v(),
      ["a,b", "c"],
      v("string", js("_value.split(',')", list)),
      [["a", "b"], ["c"]],
    ),
    "joins a list into text": retypes(
      v("string", list),
      [["a", "b"], []],
      v("string", js("_value.join('+')")),
      ["a+b", ""],
    ),
    "turns text into an object": retypes(
      v(),
      ["Ann Lee", null],
      person(fn("({ value }) => ({ first: value.split(' ')[0], last: value.split(' ')[1] })")),
      [{ first: "Ann", last: "Lee" }, null],
    ),
    "turns text into an object with CEL": retypes(
      v(),
      ["Ann"],
      person(cel("{'first': _value, 'last': 'Lee'}")),
      [{ first: "Ann", last: "Lee" }],
    ),
    "turns text into a list of objects": retypes(
      v(),
      ["Ann"],
      person(js("[{ first: _value, last: '' }]", list)),
      [[{ first: "Ann", last: "" }]],
    ),
    "turns an object into text": retypes(
      person({}),
      [{ first: "Ann", last: "Lee" }],
      v("string", js("_value.first + ' ' + _value.last")),
      ["Ann Lee"],
    ),
    "converts a member": retypes(
      nested("v", [field("n")], list),
      [[{ n: "1 kg" }, { n: null }]],
      nested("v", [field("n", "integer", js("parseInt(_value)"))], list),
      [[{ n: 1 }, { n: null }]],
    ),
    "keeps any text as it is": retypes(
      v(),
      [`'"\\ $1 {a,b} 😀`, "NULL"],
      v("string", js("[_value]", list)),
      [[`'"\\ $1 {a,b} 😀`], ["NULL"]],
    ),
    "does not convert again while the hint stays": {
      given: [...holding(v(), "2"), note(v("integer", js("_value * 10")))],
      to: note(v("integer", js("_value * 10")), field("body")),
    },
    "does not run a spent convert in a later retype": {
      given: [...holding(v(), "2"), note(v("integer", js("_value * 10")))],
      to: note(v("float", js("_value * 10"))),
      values: { "Note.v": ["20"] },
      hazards: REWRITE,
    },
    "does not run a spent convert when an enum later loses a value": {
      given: [
        ...holding(v("integer"), 0),
        note(enumOf("v", ["LOW", "HIGH"], js("['LOW', 'HIGH'][_value]"))),
      ],
      to: note(enumOf("v", ["LOW"], js("['LOW', 'HIGH'][_value]"))),
      hazards: "API_BREAKING TABLE_SCAN",
    },
    "runs a convert that was released ahead of its retype": {
      given: [...holding(v(), "2"), note(v("string", js("_value * 10")))],
      to: note(v("integer", js("_value * 10"))),
      values: { "Note.v": [20] },
      hazards: REWRITE,
    },
    "does not run when the type stays": {
      given: holding(v("integer"), 2),
      to: note(v("integer", js("_value * 10"))),
      hazards: "CONVERT_NOT_RUN",
      sql: [],
    },
    "refuses the rows for which it throws": refuses(
      v(),
      ["1", "{", "}"],
      v("integer", js("JSON.parse(_value)")),
      [2, 3],
    ),
    "refuses the rows for which CEL fails": refuses(
      v(),
      ["1", "x"],
      v("integer", cel("int(_value)")),
      [2],
    ),
    "refuses a result of another type": refuses(v(), ["x"], v("integer", js("({})")), [1]),
    "refuses a result out of range": refuses(
      v(),
      ["1", "3"],
      v("integer", js("_value * 1e9")),
      [2],
    ),
    "refuses text that PostgreSQL cannot store": refuses(
      v("integer"),
      [65, 0],
      v("string", js("String.fromCharCode(_value)")),
      [2],
    ),
    "refuses null for a required field": refuses(
      v(),
      ["1", "x"],
      v("integer", js("+_value || null", { required: true })),
      [2],
      "NULL_ROWS",
    ),
    "refuses results that collide": refuses(
      v(),
      ["a", "b", "cc"],
      v("integer", cel("size(_value)", { unique: true })),
      [1, 2],
      "DUPLICATE_ROWS",
    ),
  });
});
