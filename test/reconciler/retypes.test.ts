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
  type,
} from "./builders.js";
import { runCases } from "./cases.js";
import { list, refuses, retypes, REWRITE, v } from "./retyping.js";

describe("changing lists, objects and scales", () => {
  const scale = (digits?) => v("decimal", { scale: digits });
  const box = (member, rest = {}) => nested("v", [member], rest);
  runCases({
    "wraps a value in a list": retypes(v(), ["a", null], v("string", list), [["a"], null]),
    "wraps an enum": retypes(
      enumOf("v", ["A"]),
      ["A"],
      enumOf("v", ["A"], list),
      [["A"]],
      `${REWRITE} TABLE_SCAN`,
    ),
    "wraps an indexed value, which loses its index": retypes(
      v("uuid", { index: true }),
      [id(1)],
      v("uuid", list),
      [[id(1)]],
    ),
    "wraps and casts at once": retypes(v("integer"), [1], v("string", list), [["1"]]),
    "wraps an object": retypes(box(field("n")), [{ n: "x" }, null], box(field("n"), list), [
      [{ n: "x" }],
      null,
    ]),
    "unwraps lists of one": retypes(v("integer", list), [[1], null], v("integer"), [1, null]),
    "unwraps a list of one object": retypes(
      box(field("n"), list),
      [[{ n: "x" }]],
      box(field("n")),
      [{ n: "x" }],
    ),
    "refuses to unwrap a longer list": refuses(
      v("integer", list),
      [[1], [1, 2]],
      v("integer"),
      [2],
    ),
    "casts each element": retypes(v("string", list), [["1", "2"], []], v("integer", list), [
      [1, 2],
      [],
    ]),
    "refuses a list with one bad element": refuses(
      v("string", list),
      [["1"], ["2", "x"]],
      v("integer", list),
      [2],
    ),
    "casts a member": retypes(
      box(field("n")),
      [{ n: "1" }, { n: null }],
      box(field("n", "integer")),
      [{ n: 1 }, { n: null }],
    ),
    "wraps a member": retypes(box(field("n")), [{ n: "1" }], box(field("n", "string", list)), [
      { n: ["1"] },
    ]),
    "refuses a member that does not fit": refuses(
      box(field("n")),
      [{ n: "1" }, { n: "x" }],
      box(field("n", "integer")),
      [2],
    ),
    "reads text that spells an object": retypes(v(), ['{"n":"x"}'], box(field("n")), [{ n: "x" }]),
    "refuses other text, and members that would be lost": refuses(
      v(),
      ["x", '{"n":"x","m":1}'],
      box(field("n")),
      [1, 2],
    ),
    "writes an object as its JSON": retypes(box(field("n")), [{ n: "x" }], v(), ['{"n":"x"}']),
    "retypes freely where no row has a value": retypes(v("boolean"), [null], box(field("n")), [
      null,
    ]),
    "makes an integer of a number written with zeros, which a rollback writes without": {
      ...retypes(scale(), ["-5.00"], v("integer"), [-5]),
      valuesBack: { "Note.v": ["-5"] },
    },
    "widens a scale": retypes(scale(2), ["1.25"], scale(4), ["1.2500"], "TABLE_REWRITE"),
    "narrows a scale that only drops zeros": retypes(
      scale(4),
      ["1.2500"],
      scale(2),
      ["1.25"],
      "TABLE_REWRITE",
    ),
    "refuses a scale that would round": refuses(scale(4), ["1.2500", "1.2550"], scale(2), [2]),
    "rounds when convert says so": retypes(
      scale(4),
      ["1.2550"],
      { ...scale(2), convert: bundle("({ value }) => value") },
      ["1.26"],
      "TABLE_REWRITE",
    ),
    "gives a decimal a scale": retypes(
      scale(),
      ["3", "0.5"],
      scale(1),
      ["3.0", "0.5"],
      "TABLE_REWRITE",
    ),
    "takes the scale away": retypes(scale(2), ["1.25"], scale(), ["1.25"], "TABLE_REWRITE"),
    "refuses a scale that leaves too few digits before the point": refuses(
      scale(0),
      ["1", "9".repeat(60)],
      scale(10),
      [2],
    ),
  });
});

describe("what a retyped field keeps", () => {
  const code = (kind, rest = {}) =>
    type("Author", [field("code", kind, { unique: true, ...rest })]);
  const by = (kind, rest = {}) =>
    field("by", kind, { foreignKey: { type: "Author", field: "code" }, ...rest });
  const coded = [
    [code("string"), ...note(by("string"))],
    insert("Author", { code: ["1", "2"] }),
    insert("Note", { by: ["2", null] }),
  ];
  const both = (kind, rest) => [
    type("Note", [field("title"), v(kind)], {
      indexes: [{ name: "i", fields: ["title", "v"], ...rest }],
    }),
  ];
  const keeps = (rest, hazards) =>
    retypes(v("string", rest), ["1", "2"], v("integer", rest), [1, 2], `${REWRITE} ${hazards}`);
  const ALL = `${REWRITE} INDEX_BUILD TABLE_SCAN`;
  const long = "aFieldNameThatGoesOnAndOnPastWhatPostgreSqlKeepsOfAnyIdentifier";
  runCases({
    "its NOT NULL": keeps({ required: true }, "TABLE_SCAN"),
    "its index": keeps({ index: true }, "INDEX_BUILD"),
    "its unique index": keeps({ unique: true }, "INDEX_BUILD"),
    "its composite index": {
      given: [
        both("string", { unique: true }),
        insert("Note", { title: ["a", "a"], v: ["1", "2"] }),
      ],
      to: both("integer", { unique: true }),
      values: { "Note.v": [1, 2] },
      hazards: `${REWRITE} INDEX_BUILD`,
    },
    "its serial's place": {
      ...retypes(v("integer"), [], v("string", { serial: { start: 1, format: "N-%d" } }), ["7"]),
      given: [
        ...holding(v("integer", { serial: { start: 1 } }), 7),
        `SELECT setval('"sv_Note_v_seq"', 9)`,
      ],
      rows: [`SELECT nextval('shop."sv_Note_v_seq"')`, ["10"]],
    },
    "its name, beside another long one": {
      given: [
        note(field(`${long}A`), field(`${long}B`)),
        insert("Note", { [`${long}A`]: ["1"], [`${long}B`]: ["2"] }),
      ],
      to: note(field(`${long}A`, "integer"), field(`${long}B`, "integer")),
      values: { [`Note.${long}A`]: [1], [`Note.${long}B`]: [2] },
      hazards: REWRITE,
    },
    "the keys that point at it": {
      given: coded,
      to: [code("integer"), ...note(by("integer"))],
      values: { "Author.code": [1, 2], "Note.by": [2, null] },
      hazards: ALL,
    },
    "those keys, when both ends convert alike": {
      given: coded,
      to: [
        code("integer", { convert: { js: "_value * 10" } }),
        ...note(by("integer", { convert: { js: "_value * 10" } })),
      ],
      values: { "Author.code": [10, 20], "Note.by": [20, null] },
      hazards: ALL,
    },
    "nothing, when the ends would no longer meet": {
      given: coded,
      to: [code("integer", { convert: { js: "_value * 10" } }), ...note(by("integer"))],
      refused: refusal("ORPHAN_ROWS", 1),
    },
    "a key that it gains": {
      given: [[author, ...note(v())], authors, insert("Note", { v: [id(2)] })],
      to: [author, ...note(keyTo("v", "Author"))],
      values: { "Note.v": [id(2)] },
      hazards: ALL,
    },
    "nothing, when that key would dangle": {
      given: [[author, ...note(v())], authors, insert("Note", { v: [id(2), id(9)] })],
      to: [author, ...note(keyTo("v", "Author"))],
      refused: refusal("ORPHAN_ROWS", 2),
    },
    "its targets, when one key becomes a list": {
      given: [[author, ...note(keyTo("v", "Author"))], authors, insert("Note", { v: [id(2)] })],
      to: [author, ...note(keyTo("v", "Author", list))],
      values: { "Note.v": [[id(2)]] },
      hazards: REWRITE,
    },
    "each earlier column, when it is retyped again": {
      given: [...holding(v(), "1"), note(v("integer"))],
      to: note(v("float")),
      values: { "Note.v": ["1"] },
      hazards: REWRITE,
      rows: [
        "SELECT count(*) FROM information_schema.columns WHERE column_name LIKE '\\_before\\_%'",
        ["2"],
      ],
    },
    "every row, over many batches": {
      given: [
        note(v()),
        `INSERT INTO "Note" (id, v) SELECT lpad(to_hex(n), 32, '0')::uuid, n FROM generate_series(1, 5001) n`,
      ],
      to: note(v("integer")),
      values: { "Note.v": Array.from({ length: 5001 }, (_, row) => row + 1) },
      hazards: REWRITE,
    },
  });
});
