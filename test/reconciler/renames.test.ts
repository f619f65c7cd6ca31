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
  note,
  refusal,
  renamed,
  title,
  type,
} from "./builders.js";
import { type Case, runCases } from "./cases.js";

const [a, b, c] = [field("a"), field("b"), field("c")];
const abc = (...fields) => [
  note(...fields),
  insert("Note", Object.fromEntries(fields.map(({ name }) => [name, [`${name}1`, `${name}2`]]))),
];
const longField = "aFieldNameThatGoesOnAndOnPastWhatPostgreSqlKeepsOfAnyIdentifier";
const longType = "ALongTypeNameThatIsExactlySixtyFourCharactersLongAndSoGetsCutOff";
const serial = field("n", "integer", { serial: { start: 1 } });
const by = (target = "Author", targetField = "email") =>
  field("by", "string", { foreignKey: { type: target, field: targetField } });
const signed = [[author, ...note(by())], authors, insert("Note", { by: ["ann@a.test", null] })];

function renames(stored, values, name = "other"): Case {
  return {
    given: holding(stored, ...values),
    to: note(renamed(stored, name)),
    moved: { [`Note.${name}`]: `Note.${stored.name}` },
  };
}

// A name that clients know, given to something else, breaks them although it still resolves.
describe("renaming fields", () => {
  const unique = { unique: true };
  runCases({
    "keeps the values, with one ALTER TABLE": {
      ...renames(field("name"), ["Ann", null], "fullName"),
      sql: ['ALTER TABLE "shop"."Note" RENAME COLUMN "name" TO "fullName"'],
    },
    "changes only the letter case": renames(field("userid"), ["x"], "userId"),
    "keeps NOT NULL": renames(field("a", "string", { required: true }), ["x"]),
    "keeps an index without building it again": renames(field("a", "string", { index: true }), [
      "x",
    ]),
    "keeps a unique index": renames(field("a", "string", unique), ["x", "y"]),
    "keeps an enum's check": renames(enumOf("a", ["A", "B"]), ["B"]),
    "keeps a list": renames(field("a", "integer", { array: true }), [[1, 2], []]),
    "keeps a key to its own type": renames(keyTo("parent", "Note"), [null, id(1)]),
    "keeps a serial's place": {
      ...renames(serial, [7]),
      given: [...holding(serial, 7), `SELECT setval('"sv_Note_n_seq"', 20)`],
      rows: [`SELECT nextval('shop."sv_Note_other_seq"')`, ["21"]],
    },
    "takes a name above 63 bytes": renames(field("a", "string", unique), ["x"], `${longField}One`),
    "moves between long names that differ only at the end": renames(
      enumOf(`${longField}One`, ["A"], unique),
      ["A"],
      `${longField}Two`,
    ),
    "takes the name of one of PostgreSQL's own columns": renames(
      field("a", "string", unique),
      ["x"],
      "xmin",
    ),
    "takes a name with an underscore": renames(field("a", "string", unique), ["x"], "a_b"),
    "keeps a composite index": {
      given: [
        [type("Note", [a, b], { indexes: [{ name: "i", fields: ["a", "b"], unique: true }] })],
        insert("Note", { a: ["1"], b: ["2"] }),
      ],
      to: [
        type("Note", [a, renamed(b, "c")], {
          indexes: [{ name: "i", fields: ["a", "c"], unique: true }],
        }),
      ],
      moved: { "Note.c": "Note.b" },
    },
    "keeps the keys that point at it": {
      given: signed,
      to: [type("Author", [renamed(author.fields[0], "mail")]), ...note(by("Author", "mail"))],
      moved: { "Author.mail": "Author.email" },
    },
    "renames both ends of a key": {
      given: signed,
      to: [
        type("Author", [renamed(author.fields[0], "mail")]),
        ...note(renamed(by("Author", "mail"), "signer")),
      ],
      moved: { "Author.mail": "Author.email", "Note.signer": "Note.by" },
    },
    "swaps two": {
      given: abc(a, b),
      to: note(renamed(a, "b"), renamed(b, "a")),
      moved: { "Note.a": "Note.b", "Note.b": "Note.a" },
      hazards: "API_BREAKING",
    },
    "swaps two that have the same kind of index": {
      given: abc({ ...a, ...unique }, { ...b, ...unique }),
      to: note(renamed(a, "b", unique), renamed(b, "a", unique)),
      moved: { "Note.a": "Note.b", "Note.b": "Note.a" },
      hazards: "API_BREAKING",
    },
    "swaps two of different types": {
      given: [note(enumOf("a", ["A"]), serial), insert("Note", { a: ["A"], n: [4] })],
      to: note(renamed(enumOf("a", ["A"]), "n"), renamed(serial, "a")),
      moved: { "Note.a": "Note.n", "Note.n": "Note.a" },
      hazards: "API_BREAKING",
    },
    "does not swap again while the hints stay": {
      given: [...abc(a, b), note(renamed(a, "b"), renamed(b, "a"))],
      to: note(renamed(a, "b"), renamed(b, "a"), c),
    },
    "rotates three": {
      given: abc(a, b, c),
      to: note(renamed(a, "b"), renamed(b, "c"), renamed(c, "a")),
      moved: { "Note.b": "Note.a", "Note.c": "Note.b", "Note.a": "Note.c" },
      hazards: "API_BREAKING",
    },
    "shifts a chain along": {
      given: abc(a, b),
      to: note(renamed(a, "b"), renamed(b, "c")),
      moved: { "Note.b": "Note.a", "Note.c": "Note.b" },
      hazards: "API_BREAKING",
    },
    "renames again in a later deploy": {
      given: [...abc(a), note(renamed(a, "b"))],
      to: note(renamed(b, "c")),
      moved: { "Note.c": "Note.b" },
      hazards: "API_BREAKING",
    },
    "renames back": {
      given: [...abc(a), note(renamed(a, "b"))],
      to: note(renamed(b, "a")),
      moved: { "Note.a": "Note.b" },
    },
    "gives the vacated name to a new, empty field": {
      given: abc(a),
      to: note(renamed(a, "b"), a),
      moved: { "Note.b": "Note.a" },
      hazards: "API_BREAKING",
    },
    "gives the vacated name to an indexed field of another type": {
      given: abc({ ...a, ...unique }),
      to: note(renamed(a, "b", unique), field("a", "integer", unique)),
      moved: { "Note.b": "Note.a" },
      hazards: "API_BREAKING INDEX_BUILD",
    },
    "reuses the old name later, while the hint stays": {
      given: [...abc(a), note(renamed(a, "b"))],
      to: note(renamed(a, "b"), a),
      hazards: "API_BREAKING",
    },
    "drops a hint with no DDL": {
      given: [...abc(a), note(renamed(a, "b"))],
      to: note(b),
      sql: [],
      hazards: "API_BREAKING",
    },
    "ignores a hint whose old name was never stored": {
      given: abc(a),
      to: note(a, renamed(b, "c")),
    },
    "ignores such a hint on a field that has values": {
      given: abc(a),
      to: note(renamed(b, "a")),
      sql: [],
    },
    "restores a retained field under a new name": {
      given: [...abc(a), note()],
      to: note(renamed(a, "b")),
      moved: { "Note.b": "Note.a" },
      valuesBack: { "Note.a": undefined, "Note.b": ["a1", "a2"] },
      hazards: "DATA_RESTORED",
    },
    "sets aside a retained field that holds the name": {
      given: [...abc(a, b), note(a)],
      to: note(renamed(a, "b")),
      moved: { "Note.b": "Note.a" },
      valuesBack: { "Note.b": undefined },
      hazards: "DATA_RETAINED",
      rows: ['SELECT _before_3_b FROM shop."Note" ORDER BY id', ["b1", "b2"]],
    },
    "refuses a name that a served field holds": {
      given: abc(a, b),
      to: note(renamed(a, "b")),
      refused: /RENAME_CONFLICT/,
    },
    "refuses a name that the user's own column holds": {
      given: [...abc(a), 'ALTER TABLE "Note" ADD b text'],
      to: note(renamed(a, "b")),
      refused: /NOT_OWNED|RENAME_CONFLICT/,
    },
    "renames and requires at once": {
      ...renames(a, ["x"]),
      to: note(renamed(a, "other", { required: true })),
      hazards: "API_BREAKING TABLE_SCAN",
    },
    "renames and indexes at once": {
      ...renames(a, ["x"]),
      to: note(renamed(a, "other", unique)),
      hazards: "INDEX_BUILD",
    },
    "renames and drops the index at once": {
      ...renames({ ...a, index: true }, ["x"]),
      to: note(renamed(a, "other")),
    },
    "renames and retypes at once": {
      ...renames({ ...a, index: true }, ["1", null]),
      to: note(renamed(a, "other", { type: "integer", index: true })),
      values: { "Note.other": [1, null] },
      hazards: "API_BREAKING INDEX_BUILD TABLE_REWRITE",
    },
    "swaps two and retypes one": {
      given: [note(a, b), insert("Note", { a: ["1"], b: ["x"] })],
      to: note(renamed(a, "b", { type: "integer" }), renamed(b, "a")),
      values: { "Note.a": ["x"], "Note.b": [1] },
      hazards: "API_BREAKING TABLE_REWRITE",
    },
    "finds nulls under the old name": {
      given: holding(a, "x", null),
      to: note(renamed(a, "b", { required: true })),
      refused: refusal("NULL_ROWS", 2),
    },
    "finds duplicates under the old name": {
      given: holding(a, "x", "x"),
      to: note(renamed(a, "b", unique)),
      refused: refusal("DUPLICATE_ROWS", 1, 2),
    },
  });
});

describe("renaming types", () => {
  const [full] = note(
    enumOf("state", ["A"], { required: true }),
    field("code", "string", { unique: true }),
    serial,
  );
  const fullRows = [
    [full],
    insert("Note", { state: ["A"], code: ["x"], n: [5] }),
    `SELECT setval('"sv_Note_n_seq"', 5)`,
  ];
  const [plain, memo] = [type("Note", [title]), type("Memo", [title])];
  const both = [
    [plain, memo],
    insert("Note", { title: ["note"] }),
    insert("Memo", { title: ["memo", "more"] }),
  ];
  const notes = [[plain], insert("Note", { title: ["a"] })];
  const toMemo = { Memo: "Note" };
  runCases({
    "keeps the rows, indexes, checks and serials": {
      given: fullRows,
      to: [renamed(full, "Memo")],
      moved: toMemo,
      rows: [`SELECT nextval('shop."sv_Memo_n_seq"')`, ["6"]],
    },
    "takes a name above 63 bytes": {
      given: fullRows,
      to: [renamed(full, longType)],
      moved: { [longType]: "Note" },
    },
    "keeps the keys that point at it": {
      given: signed,
      to: [renamed(author, "Writer"), ...note(by("Writer"))],
      moved: { Writer: "Author" },
    },
    "keeps the keys that it holds": {
      given: signed,
      to: [author, renamed(note(by())[0], "Memo")],
      moved: toMemo,
    },
    "keeps a key to itself": {
      given: holding(keyTo("parent", "Note"), null, id(1)),
      to: [renamed(note(keyTo("parent", "Memo"))[0], "Memo")],
      moved: toMemo,
    },
    "renames both ends of a key": {
      given: signed,
      to: [renamed(author, "Writer"), renamed(note(by("Writer"))[0], "Memo")],
      moved: { ...toMemo, Writer: "Author" },
    },
    "swaps two": {
      given: both,
      to: [renamed(plain, "Memo"), renamed(memo, "Note")],
      moved: { ...toMemo, Note: "Memo" },
      hazards: "API_BREAKING",
    },
    "swaps two, of which one points at the other": {
      given: signed,
      to: [renamed(author, "Note"), renamed(note(by("Note"))[0], "Author")],
      moved: { Note: "Author", Author: "Note" },
      hazards: "API_BREAKING",
    },
    "does not swap again while the hints stay": {
      given: [...both, [renamed(plain, "Memo"), renamed(memo, "Note")]],
      to: [renamed(plain, "Memo", { fields: [title, a] }), renamed(memo, "Note")],
    },
    "shifts a chain along": {
      given: both,
      to: [renamed(plain, "Memo"), renamed(memo, "Letter")],
      moved: { ...toMemo, Letter: "Memo" },
      hazards: "API_BREAKING",
    },
    "gives the vacated name to a new, empty type": {
      given: fullRows,
      to: [renamed(full, "Memo"), full],
      moved: toMemo,
      hazards: "API_BREAKING",
    },
    "ignores a hint whose old name was never stored": {
      given: notes,
      to: [plain, renamed(memo, "Letter")],
    },
    "drops a hint with no DDL": {
      given: [...notes, [renamed(plain, "Memo")]],
      to: [memo],
      sql: [],
      hazards: "API_BREAKING",
    },
    "renames a field with it": {
      given: notes,
      to: [renamed(plain, "Memo", { fields: [renamed(title, "heading")] })],
      moved: { ...toMemo, "Memo.heading": "Note.title" },
    },
    "adds an indexed field with it": {
      given: notes,
      to: [renamed(plain, "Memo", { fields: [title, { ...a, index: true }] })],
      moved: toMemo,
      hazards: "INDEX_BUILD",
    },
    "retypes a field with it": {
      given: holding(a, "3"),
      to: [renamed(plain, "Memo", { fields: [title, field("a", "integer", { required: true })] })],
      moved: toMemo,
      values: { "Memo.a": [3] },
      hazards: "API_BREAKING TABLE_REWRITE TABLE_SCAN",
    },
    "lets a new type point at the new name": {
      given: notes,
      to: [renamed(plain, "Memo"), type("Tag", [keyTo("memoId", "Memo")])],
      moved: toMemo,
    },
    "carries its retained fields along": {
      given: [...abc(a), note(), [renamed(plain, "Memo")]],
      to: [renamed(plain, "Memo", { fields: [title, a] })],
      hazards: "DATA_RESTORED",
    },
    "refuses a name that a retained type holds": {
      given: [...both, [plain]],
      to: [renamed(plain, "Memo")],
      refused: /RENAME_CONFLICT/,
    },
    "refuses a name that the user's own table holds": {
      given: [...notes, 'CREATE TABLE "Memo" (id int)'],
      to: [renamed(plain, "Memo")],
      refused: /NOT_OWNED|RENAME_CONFLICT/,
    },
    "finds orphans under the old names": {
      given: [
        [author, ...note(field("by"))],
        authors,
        insert("Note", { by: ["ann@a.test", "nobody"] }),
      ],
      to: [renamed(author, "Writer"), renamed(note(by("Writer"))[0], "Memo")],
      refused: refusal("ORPHAN_ROWS", 2),
    },
  });
});
