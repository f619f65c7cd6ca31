import { describe } from "mocha";
import {
  author,
  authors,
  bundle,
  enumOf,
  field,
  holding,
  id,
  insert,
  keyTo,
  nested,
  note,
  refusal,
  renamed,
} from "./builders.js";
import { type Case, runCases } from "./cases.js";

const TIGHTENED = "API_BREAKING TABLE_REWRITE TABLE_SCAN";
const notes = [note(), insert("Note", { title: ["a", "bb"] })];
const filledBy = (backfill, rest = {}) => ({ required: true, backfill, ...rest });
const v = (kind, backfill, rest = {}) => field("v", kind, filledBy(backfill, rest));

function adds(added, expected, hazards = TIGHTENED): Case {
  return { given: notes, to: note(added), values: { "Note.v": expected }, hazards };
}

/** A rollback leaves a field the values that it was given, and takes whole objects back. */
function tightens(from, stored, to, expected, hazards = TIGHTENED): Case {
  const values = { "Note.v": expected };
  return {
    given: holding(from, ...stored),
    to: note(to),
    values,
    valuesBack: to.fields ? {} : values,
    hazards,
  };
}

describe("backfilling", () => {
  const zip = (rest = {}) => field("zip", "string", rest);
  runCases({
    "fills a new required field from CEL": adds(v("string", { cel: "'none'" }), ["none", "none"]),
    "fills it from JavaScript, which reads the record": adds(
      v("integer", { js: "_data.title.length" }),
      [1, 2],
    ),
    "fills it from a bundled function": adds(
      v("boolean", bundle("({ data }) => data.title === 'a'")),
      [true, false],
    ),
    "fills a date": adds(v("date", { js: "'2030-05-17'" }), ["2030-05-17", "2030-05-17"]),
    "fills a decimal to its scale": adds(v("decimal", { js: "'1.5'" }, { scale: 2 }), [
      "1.50",
      "1.50",
    ]),
    "fills a list": adds(v("string", { js: "[..._data.title]" }, { array: true }), [
      ["a"],
      ["b", "b"],
    ]),
    "fills an object": adds(nested("v", [zip()], filledBy({ js: "({ zip: _data.title })" })), [
      { zip: "a" },
      { zip: "bb" },
    ]),
    "fills an enum": adds(enumOf("v", ["A", "B"], filledBy({ cel: "'B'" })), ["B", "B"]),
    "fills a unique field": adds(
      v("string", { js: "_data.title + '!'" }, { unique: true }),
      ["a!", "bb!"],
      `${TIGHTENED} INDEX_BUILD`,
    ),
    "fills an optional field, where it gives a value": adds(
      v("string", { js: "_data.title === 'a' ? 'x' : null" }, { required: false }),
      ["x", null],
      "TABLE_REWRITE",
    ),
    "fills a key": {
      given: [[author, ...note()], authors, notes[1]],
      to: [author, ...note(keyTo("v", "Author", filledBy({ cel: `'${id(2)}'` })))],
      values: { "Note.v": [id(2), id(2)] },
      hazards: `${TIGHTENED} INDEX_BUILD`,
    },
    "fills only the nulls of a field that becomes required": tightens(
      field("v"),
      ["kept", null, ""],
      v("string", { cel: "'new'" }),
      ["kept", "new", ""],
    ),
    "uses an enum value in the deploy that adds it": {
      refusedBack: refusal("ENUM_VALUE_IN_USE", 2),
      ...tightens(
        enumOf("v", ["NEW"]),
        ["NEW", null],
        enumOf("v", ["NEW", "ARCHIVED"], filledBy({ cel: "'ARCHIVED'" })),
        ["NEW", "ARCHIVED"],
      ),
    },
    "fills a member that becomes required": tightens(
      nested("v", [zip()]),
      [{ zip: "1" }, { zip: null }, null],
      nested("v", [zip(filledBy({ cel: "'0'" }))]),
      [{ zip: "1" }, { zip: "0" }, null],
      "API_BREAKING TABLE_REWRITE",
    ),
    "fills a new member in every object of a list": tightens(
      nested("v", [zip()], { array: true }),
      [[{ zip: "1" }, { zip: "2" }]],
      nested("v", [zip(), field("n", "integer", filledBy({ cel: "7" }))], { array: true }),
      [
        [
          { zip: "1", n: 7 },
          { zip: "2", n: 7 },
        ],
      ],
      "API_BREAKING TABLE_REWRITE",
    ),
    "fills the nulls that a retype leaves": {
      given: holding(field("v"), "1", null),
      to: note(v("integer", { cel: "0" })),
      values: { "Note.v": [1, 0] },
      valuesBack: { "Note.v": ["1", "0"] },
      hazards: TIGHTENED,
    },
    "reads a field that the same deploy removes": {
      given: holding(field("old", "integer"), 2, 3),
      to: note(v("boolean", { js: "_data.old > 2" })),
      values: { "Note.v": [false, true] },
      hazards: `${TIGHTENED} DATA_RETAINED`,
    },
    "reads a renamed field under its old name": {
      given: holding(field("old"), "x"),
      to: note(renamed(field("old"), "fresh"), v("string", { js: "_data.old + '!'" })),
      moved: { "Note.fresh": "Note.old" },
      values: { "Note.v": ["x!"] },
      hazards: TIGHTENED,
    },
    "does not fill again while the hint stays": {
      given: [
        ...notes,
        note(v("string", { cel: "'x'" }, { required: false })),
        'UPDATE "Note" SET v = NULL',
      ],
      to: note(v("string", { cel: "'x'" }, { required: false }), field("body")),
    },
    "refuses the rows that it leaves null": {
      given: notes,
      to: note(v("string", { js: "_data.title === 'a' ? 'x' : null" })),
      refused: refusal("NULL_ROWS", 2),
    },
    "refuses the rows for which it throws": {
      given: notes,
      to: note(v("string", { js: "_data.title[1].toUpperCase()" })),
      refused: refusal("CONVERSION_FAILED", 1),
    },
    "refuses one value for a unique field": {
      given: notes,
      to: note(v("string", { cel: "'same'" }, { unique: true })),
      refused: refusal("DUPLICATE_ROWS", 1, 2),
    },
    "refuses a value that collides with a stored one": {
      given: holding(field("v", "string", { unique: true }), "same", null),
      to: note(v("string", { cel: "'same'" }, { unique: true })),
      refused: refusal("DUPLICATE_ROWS", 1, 2),
    },
    "refuses a key with no target": {
      given: notes,
      to: note(keyTo("v", "Note", filledBy({ cel: `'${id(9)}'` }))),
      refused: refusal("ORPHAN_ROWS", 1, 2),
    },
  });
});
