import { describe } from "mocha";
import {
  author,
  authors,
  enumOf,
  field,
  holding,
  id,
  insert,
  keyTo,
  nested,
  note,
  refusal,
  type,
} from "./builders.js";
import { runCases } from "./cases.js";

const body = (rest = {}) => field("body", "string", rest);
const required = { required: true };
const list = { array: true };

describe("requiring values", () => {
  const address = (zip, rest = {}) => nested("address", [field("city"), zip], rest);
  runCases({
    "makes a filled field required": {
      given: holding(body(), "x", ""),
      to: note(body(required)),
      hazards: "API_BREAKING TABLE_SCAN",
    },
    "refuses to require a field that holds nulls": {
      given: holding(body(), "x", null, null),
      to: note(body(required)),
      refused: refusal("NULL_ROWS", 2, 3),
    },
    "makes a required field optional": {
      given: holding(body(required), "x"),
      to: note(body()),
      hazards: "API_BREAKING",
      changes: ["- field body: required"],
    },
    "takes an empty list for a value": {
      given: holding(body(list), [], ["x"]),
      to: note(body({ ...list, ...required })),
      hazards: "API_BREAKING TABLE_SCAN",
    },
    "requires one field and relaxes another": {
      given: [note(body(required), field("tag")), insert("Note", { body: ["x"], tag: ["y"] })],
      to: note(body(), field("tag", "string", required)),
      hazards: "API_BREAKING TABLE_SCAN",
    },
    "requires a table's field however large the table is": {
      given: [note(body()), `INSERT INTO "Note" (body) SELECT n FROM generate_series(1, 3000) n`],
      to: note(body(required)),
      hazards: "API_BREAKING TABLE_SCAN",
    },
    "refuses a required member that stored objects lack": {
      given: holding(
        address(field("zip"), list),
        [{ zip: "1" }, {}],
        [{ zip: null }],
        [{ zip: "2" }],
        [],
        null,
      ),
      to: note(address(field("zip", "string", required), list)),
      refused: refusal("NULL_ROWS", 1, 2),
    },
    "accepts a required member that every object has, even as an empty list": {
      given: holding(address(field("lines", "string", list)), { lines: [] }, null),
      to: note(address(field("lines", "string", { ...list, ...required }))),
      hazards: "API_BREAKING",
    },
    "refuses a new required member": {
      given: holding(nested("address", [field("city")]), null, { city: "Oslo" }),
      to: note(address(field("zip", "string", required))),
      refused: refusal("NULL_ROWS", 2),
    },
  });
});

describe("indexes", () => {
  const pair = (...indexes) => [
    type("Note", [field("a"), field("b", "integer"), field("c")], {
      indexes: indexes.map((index, position) => ({ name: `i${position}`, ...index })),
    }),
  ];
  const rows = insert("Note", {
    a: ["x", "x", "y", "y", "y"],
    b: [1, 2, 1, null, null],
    c: ["k", "k"],
  });
  const ab = { fields: ["a", "b"] };
  runCases({
    "adds an index": {
      given: holding(body(), "x", "x"),
      to: note(body({ index: true })),
      hazards: "INDEX_BUILD",
    },
    "removes an index": {
      given: holding(body({ index: true }), "x"),
      to: note(body()),
      sql: ['DROP INDEX CONCURRENTLY IF EXISTS "shop"."sv_Note_body_idx"'],
    },
    "builds a unique index concurrently, over any number of nulls": {
      given: holding(body(), "x", "X", null, null),
      to: note(body({ unique: true })),
      hazards: "INDEX_BUILD",
    },
    "refuses a unique index over duplicates": {
      given: holding(body(), "x", "y", "z", "x", "y"),
      to: note(body({ unique: true })),
      refused: refusal("DUPLICATE_ROWS", 1, 2, 4, 5),
    },
    "refuses numbers that differ only in their zeros": {
      given: holding(field("n", "decimal"), "1.0", "1.00", "2"),
      to: note(field("n", "decimal", { unique: true })),
      refused: refusal("DUPLICATE_ROWS", 1, 2),
    },
    "removes a unique constraint": {
      given: holding(body({ unique: true }), "x"),
      to: note(body()),
      hazards: "API_BREAKING",
    },
    "turns a unique index into a plain one": {
      given: holding(body({ unique: true }), "x"),
      to: note(body({ index: true })),
      hazards: "API_BREAKING INDEX_BUILD",
    },
    "turns a plain index into a unique one": {
      given: holding(body({ index: true }), "x", "y"),
      to: note(body({ unique: true })),
      hazards: "INDEX_BUILD",
    },
    "adds a composite index": { given: [pair(), rows], to: pair(ab), hazards: "INDEX_BUILD" },
    "removes a composite index": { given: [pair(ab), rows], to: pair() },
    "reorders a composite index": {
      given: [pair(ab), rows],
      to: pair({ fields: ["b", "a"] }),
      hazards: "INDEX_BUILD",
    },
    "widens a composite index": {
      given: [pair(ab), rows],
      to: pair({ fields: ["a", "b", "c"] }),
      hazards: "INDEX_BUILD",
    },
    "renames a composite index with no DDL": {
      given: [pair(ab), rows],
      to: pair({ ...ab, name: "other" }),
      sql: [],
    },
    "makes a composite index unique where only nulls repeat": {
      given: [pair(ab), rows],
      to: pair({ ...ab, unique: true }),
      hazards: "INDEX_BUILD",
    },
    "refuses to move a unique composite index onto duplicates": {
      given: [pair({ ...ab, unique: true }), rows],
      to: pair({ fields: ["a", "c"], unique: true }),
      refused: refusal("DUPLICATE_ROWS", 1, 2),
    },
    "indexes an old field together with a new one": {
      given: holding(body(), "x", "x"),
      to: [
        {
          ...note(body(), field("part"))[0],
          indexes: [{ name: "i", fields: ["body", "part"], unique: true }],
        },
      ],
      hazards: "INDEX_BUILD",
    },
  });
});

describe("enum values", () => {
  const state = (values, rest = {}) => enumOf("state", values, rest);
  const address = (values) => nested("address", [enumOf("kind", values)]);
  runCases({
    "adds a value": {
      given: holding(state(["A"]), "A"),
      to: note(state(["A", "B"])),
      hazards: "TABLE_SCAN",
    },
    "adds a value to a list": {
      given: holding(state(["A"], list), ["A"], []),
      to: note(state(["A", "Null"], list)),
      hazards: "TABLE_SCAN",
    },
    "adds a value, and removes one that no row holds": {
      given: holding(state(["NEW", "OLD"]), "NEW", null),
      to: note(state(["NEW", "DONE"])),
      hazards: "API_BREAKING TABLE_SCAN",
      changes: ["+ field state: value DONE", "- field state: value OLD"],
    },
    "reorders values with no DDL": {
      given: holding(state(["A", "B"]), "A"),
      to: note(state(["B", "A"])),
      sql: [],
    },
    "refuses to remove a value that rows hold": {
      given: holding(state(["NEW", "OLD"]), "OLD", "NEW", "OLD"),
      to: note(state(["NEW", "ARCHIVED"])),
      refused: refusal("ENUM_VALUE_IN_USE", 1, 3),
    },
    "refuses to remove a value that a list holds": {
      given: holding(state(["NEW", "OLD"], list), ["NEW", "OLD"], ["NEW"]),
      to: note(state(["NEW"], list)),
      refused: refusal("ENUM_VALUE_IN_USE", 1),
    },
    "refuses to remove a member's value that is in use": {
      given: holding(address(["HOME", "WORK"]), { kind: "WORK" }, { kind: "HOME" }, { kind: null }),
      to: note(address(["HOME"])),
      refused: refusal("ENUM_VALUE_IN_USE", 1),
    },
    "removes a member's value that is not in use": {
      given: holding(address(["HOME", "WORK"]), { kind: "HOME" }),
      to: note(address(["HOME"])),
      hazards: "API_BREAKING",
    },
    "removes a value when convert says what its rows become": {
      given: holding(state(["NEW", "OLD"]), "OLD", "NEW", null),
      to: note(
        state(["NEW", "ARCHIVED"], { convert: { cel: "_value == 'OLD' ? 'ARCHIVED' : _value" } }),
      ),
      hazards: "API_BREAKING TABLE_REWRITE TABLE_SCAN",
      values: { "Note.state": ["ARCHIVED", "NEW", null] },
    },
  });
});

describe("serials", () => {
  const n = (serial?) => field("n", "integer", { serial });
  const code = (serial?) => field("code", "string", { serial });
  const used = (serial, last) => [
    ...holding(n(serial), last),
    `SELECT setval('"sv_Note_n_seq"', ${last})`,
  ];
  const next = (value, name = "n") => [`SELECT nextval('shop."sv_Note_${name}_seq"')`, [value]];
  runCases({
    "moves forward to a new start": {
      given: used({ start: 1 }, 1),
      to: note(n({ start: 100, maxValue: 200 })),
      rows: next("100"),
    },
    "never moves back": {
      given: used({ start: 50 }, 50),
      to: note(n({ start: 1 })),
      rows: next("51"),
    },
    "ignores a new start that it has passed": {
      given: used({ start: 1 }, 30),
      to: note(n({ start: 10 })),
      rows: next("31"),
    },
    "raises the maximum of one that has run out": {
      given: used({ start: 1, maxValue: 3 }, 3),
      to: note(n({ start: 1, maxValue: 9 })),
      rows: ["SELECT max_value FROM pg_sequences WHERE schemaname = 'shop'", ["9"]],
    },
    "lowers a maximum": {
      given: used({ start: 1 }, 3),
      to: note(n({ start: 1, maxValue: 4 })),
      rows: next("4"),
    },
    "refuses a maximum that it has passed": {
      given: used({ start: 1 }, 30),
      to: note(n({ start: 1, maxValue: 10 })),
      refused: /SERIAL_PAST_MAXIMUM.*30/,
    },
    "changes a format and leaves issued numbers alone": {
      given: holding(code({ start: 1, format: "A-%d" }), "A-1"),
      to: note(code({ start: 1, format: "B-%03d" })),
      sql: [],
    },
    "continues after the numbers that a plain field holds": {
      given: holding(n(), 7, 41, null),
      to: note(n({ start: 1 })),
      rows: next("42"),
    },
    "continues after the formatted numbers that a plain field holds": {
      given: holding(code(), "N-007", "other"),
      to: note(code({ start: 1, format: "N-%03d" })),
      rows: next("8", "code"),
    },
    "turns into a plain field": { given: used({ start: 1 }, 3), to: note(n()) },
  });
});

describe("relation targets", () => {
  const editor = type("Editor", [field("email", "string", { unique: true })]);
  const app = (key) => [author, editor, ...note(key)];
  const filled = (key, ...values) => [
    app(key),
    authors,
    insert("Editor", { email: ["bob@b.test", "cy@c.test"] }, 2),
    insert("Note", { by: values }),
  ];
  const byEmail = (target) =>
    field("by", "string", { foreignKey: { type: target, field: "email" } });
  runCases({
    "adds a key to values that all have a target": {
      given: filled(field("by", "uuid"), id(1), null),
      to: app(keyTo("by", "Author")),
      hazards: "INDEX_BUILD TABLE_SCAN",
    },
    "refuses a key that would dangle": {
      given: filled(field("by", "uuid"), id(1), id(9)),
      to: app(keyTo("by", "Author")),
      refused: refusal("ORPHAN_ROWS", 2),
    },
    "refuses a key to a type that is yet to be made": {
      given: holding(field("by", "uuid"), null, id(1)),
      to: app(keyTo("by", "Author")),
      refused: refusal("ORPHAN_ROWS", 2),
    },
    "removes a key": { given: filled(keyTo("by", "Author"), id(1)), to: app(field("by", "uuid")) },
    "points a key at another type that has its values": {
      given: filled(keyTo("by", "Author"), id(2), null),
      to: app(keyTo("by", "Editor")),
      hazards: "TABLE_SCAN",
    },
    "refuses another type that lacks its values": {
      given: filled(keyTo("by", "Author"), id(1), id(2)),
      to: app(keyTo("by", "Editor")),
      refused: refusal("ORPHAN_ROWS", 1),
    },
    "points a key at another type's unique field": {
      given: filled(byEmail("Author"), "bob@b.test"),
      to: app(byEmail("Editor")),
      hazards: "TABLE_SCAN",
    },
    "points a key at its own type": {
      given: filled(keyTo("by", "Author"), id(2), id(1)),
      to: app(keyTo("by", "Note")),
      hazards: "TABLE_SCAN",
    },
    "makes a field unique and points a key at it in one deploy": {
      given: [
        [type("Author", [field("email")]), ...note(field("by"))],
        authors,
        insert("Note", { by: ["ann@a.test"] }),
      ],
      to: [author, ...note(byEmail("Author"))],
      hazards: "INDEX_BUILD TABLE_SCAN",
    },
    "converts the values while it changes the target": {
      given: filled(keyTo("by", "Author"), id(1), id(2)),
      to: app(
        keyTo("by", "Editor", {
          convert: { cel: `string(_value) == '${id(1)}' ? '${id(3)}' : string(_value)` },
        }),
      ),
      hazards: "INDEX_BUILD TABLE_REWRITE TABLE_SCAN",
      values: { "Note.by": [id(3), id(2)] },
    },
    "refuses a list of keys that would dangle": {
      given: filled(field("by", "uuid", list), [id(1)], [id(2), id(9)], []),
      to: app(keyTo("by", "Author", list)),
      refused: refusal("ORPHAN_ROWS", 2),
    },
  });
});
