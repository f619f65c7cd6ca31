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

const RETAINED = "API_BREAKING DATA_RETAINED";
const body = field("body", "string", { required: true, unique: true });
const written = [
  [author, ...note(keyTo("authorId", "Author"))],
  authors,
  insert("Note", { authorId: [id(1)] }),
];
const address = (...members) => nested("address", [field("city"), ...members]);

describe("removing", () => {
  const cycle = [
    type("Page", [keyTo("currentId", "Draft")]),
    type("Draft", [keyTo("pageId", "Page", { required: true })]),
  ];
  runCases({
    "keeps a field's values, and lets new rows do without it": {
      given: holding(body, "kept"),
      to: note(),
      hazards: RETAINED,
    },
    "keeps an enum's values": {
      given: holding(enumOf("state", ["A"]), "A"),
      to: note(),
      hazards: RETAINED,
    },
    "keeps a serial's values": {
      given: holding(field("n", "integer", { serial: { start: 1 } }), 1),
      to: note(),
      hazards: RETAINED,
    },
    "keeps a key's values, and frees their targets": {
      given: written,
      to: [author, ...note()],
      hazards: RETAINED,
    },
    "keeps a member in the stored objects": {
      given: holding(address(field("zip")), { city: "Oslo", zip: "1" }),
      to: note(address()),
      hazards: RETAINED,
      sql: [],
    },
    "removes a field together with its composite index": {
      given: [
        [{ ...note(body)[0], indexes: [{ name: "i", fields: ["title", "body"] }] }],
        insert("Note", { body: ["x"] }),
      ],
      to: note(),
      hazards: RETAINED,
    },
    "keeps a type's rows, without letting them pin served ones": {
      given: written,
      to: [author],
      hazards: RETAINED,
      rows: ["SELECT count(*) FROM pg_constraint WHERE conname LIKE 'sv\\_%fkey'", ["0"]],
    },
    "removes a type together with the key to it": { given: written, to: note(), hazards: RETAINED },
    "removes every type": { given: written, to: [], hazards: RETAINED },
    "removes types that point at each other in one deploy": {
      given: [
        [author, ...cycle],
        "SET CONSTRAINTS ALL DEFERRED;" +
          insert("Page", { currentId: [id(1)] }) +
          ";" +
          insert("Draft", { pageId: [id(1)] }),
      ],
      to: [author],
      sql: [],
      hazards: RETAINED,
    },
    "removes a unique field together with the key to it": {
      given: [
        [
          author,
          ...note(field("by", "string", { foreignKey: { type: "Author", field: "email" } })),
        ],
        authors,
        insert("Note", { by: ["ann@a.test"] }),
      ],
      to: [type("Author", []), ...note()],
      hazards: RETAINED,
    },
  });
});

describe("a removal beside a similar addition", () => {
  runCases({
    "stops, and shows the hint that would rename the field": {
      given: holding(field("name"), "Ann"),
      to: note(field("fullName")),
      refused: /POSSIBLE_RENAME(?=.*renamedFrom.*"name")(?=.*--allow POSSIBLE_RENAME)/,
    },
    "goes ahead with consent, and retains the old values": {
      given: holding(field("name"), "Ann"),
      to: note(field("fullName")),
      allow: ["POSSIBLE_RENAME"],
      hazards: `${RETAINED} POSSIBLE_RENAME`,
    },
    "goes ahead when the old field holds nothing": {
      given: holding(field("name"), null),
      to: note(field("fullName")),
      hazards: RETAINED,
    },
    "goes ahead when the two have nothing in common": {
      given: holding(field("name"), "Ann"),
      to: note(field("paid", "boolean")),
      hazards: RETAINED,
    },
    "stops for a type": {
      given: holding(field("name"), "Ann"),
      to: [{ ...note(field("name"))[0], name: "Memo" }],
      refused: /POSSIBLE_RENAME.*renamedFrom.*"Note"/,
    },
    "stops for a member": {
      given: holding(address(field("zip")), { zip: "1" }),
      to: note(address(field("zipCode"))),
      refused: /POSSIBLE_RENAME.*renamedFrom.*"zip"/,
    },
  });
});

describe("restoring", () => {
  const removed = (stored, ...values) => [...holding(stored, ...values), note()];
  runCases({
    "brings the values back when a field returns": {
      given: removed(body, "kept"),
      to: note(body),
      hazards: "API_BREAKING DATA_RESTORED INDEX_BUILD TABLE_SCAN",
    },
    "refuses a required field that newer rows lack": {
      given: [...removed(body, "kept"), insert("Note", { title: ["new"] }, 2)],
      to: note(body),
      refused: refusal("NULL_ROWS", 2),
    },
    "backfills the newer rows, and only those": {
      given: [...removed(body, "kept"), insert("Note", { title: ["new"] }, 2)],
      to: note({ ...body, backfill: { js: "_data.title" } }),
      hazards: "API_BREAKING DATA_RESTORED INDEX_BUILD TABLE_REWRITE TABLE_SCAN",
      values: { "Note.body": ["kept", "new"] },
      valuesBack: { "Note.body": ["kept", "new"] },
    },
    "converts retained values to the type that the field returns with": {
      given: removed(field("n"), "12", null),
      to: note(field("n", "integer")),
      hazards: "DATA_RESTORED TABLE_REWRITE",
      values: { "Note.n": [12, null] },
      valuesBack: { "Note.n": [12, null] },
    },
    "refuses retained values that do not fit that type": {
      given: removed(body, "kept"),
      to: note(field("body", "boolean")),
      refused: refusal("CONVERSION_FAILED", 1),
    },
    "remembers the type of a retained member": {
      given: [...holding(address(field("zip")), { zip: "N1" }), note(address())],
      to: note(address(field("zip", "integer"))),
      refused: refusal("CONVERSION_FAILED", 1),
    },
    "brings a member back": {
      given: [...holding(address(field("zip")), { zip: "N1" }), note(address())],
      to: note(address(field("zip"))),
      hazards: "DATA_RESTORED",
    },
    "refuses a returning enum that lacks a retained value": {
      given: removed(enumOf("state", ["A", "B"]), "A", "B"),
      to: note(enumOf("state", ["A"])),
      refused: refusal("ENUM_VALUE_IN_USE", 2),
    },
    "continues a returning serial": {
      given: [
        ...holding(field("n", "integer", { serial: { start: 1 } }), 7),
        `SELECT setval('"sv_Note_n_seq"', 7)`,
        note(),
      ],
      to: note(field("n", "integer", { serial: { start: 1 } })),
      hazards: "DATA_RESTORED",
      rows: [`SELECT nextval('shop."sv_Note_n_seq"')`, ["8"]],
    },
    "brings a type back with its rows": {
      given: [...holding(body, "x"), []],
      to: note(body),
      sql: [],
      hazards: "DATA_RESTORED",
    },
    "brings a type back without one of its fields": {
      given: [...holding(body, "x"), []],
      to: note(),
      hazards: "DATA_RESTORED DATA_RETAINED",
    },
    "frees a returning type from one that stays retained": {
      given: [...written, []],
      to: [author],
      sql: ['ALTER TABLE "shop"."Note" DROP CONSTRAINT "sv_Note_authorId_fkey"'],
      hazards: "DATA_RESTORED",
    },
    "ties a returning type to its targets again": {
      given: [...written, [author]],
      to: written[0],
      hazards: "DATA_RESTORED TABLE_SCAN",
    },
    "refuses a returning type whose targets have gone": {
      given: [...written, [author], `DELETE FROM "Author" WHERE id = '${id(1)}'`],
      to: written[0],
      refused: refusal("ORPHAN_ROWS", 1),
    },
  });
});
