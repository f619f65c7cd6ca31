import { describe } from "mocha";
import { FIELD_TYPES } from "../../model/manifest.js";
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
  title,
  type,
} from "./builders.js";
import { runCases } from "./cases.js";

const notes = [note(), insert("Note", { title: ["a", "b"] })];
const long = "ALongTypeNameThatIsExactlySixtyFourCharactersLongAndSoGetsCutOff";
const longField = "aFieldNameThatGoesOnAndOnPastWhatPostgreSqlKeepsOfAnyIdentifier";
const foreignKeys = "SELECT count(*) FROM pg_constraint WHERE conname LIKE 'sv\\_%fkey'";
const beside = (...types) => ({ given: notes, to: [...note(), ...types] });

const everyField = FIELD_TYPES.flatMap((kind) =>
  [false, true].map((array) =>
    field(`${kind}${array ? "List" : "Value"}`, kind, {
      array,
      ...(kind === "enum" && { values: [{ value: "A" }, { value: "NULL" }, { value: "b_2" }] }),
      ...(kind === "nested" && { fields: [title] }),
      ...(kind === "decimal" && { scale: 2 }),
    }),
  ),
);

describe("adding types", () => {
  runCases({
    "creates every field type, single and as an array": beside(type("All", everyField)),
    "creates serials, and composite and unique indexes": {
      ...beside(
        type(
          "Bill",
          [
            field("number", "string", { serial: { start: 0, format: "N-%04d" }, unique: true }),
            field("rank", "integer", { serial: { start: 5, maxValue: 9 } }),
          ],
          { indexes: [{ name: "both", fields: ["rank", "number"], unique: true }] },
        ),
      ),
      rows: [`SELECT nextval('shop."sv_Bill_rank_seq"')`, ["5"]],
    },
    "creates types that point at each other in one deploy": {
      ...beside(
        type("Page", [keyTo("currentId", "Draft")]),
        type("Draft", [keyTo("pageId", "Page", { required: true })]),
      ),
      rows: [foreignKeys, ["2"]],
    },
    "creates a type that points at a filled one": beside(type("Tag", [keyTo("noteId", "Note")])),
    "points a key at its own type, and at a unique field": beside(
      author,
      type("Post", [
        keyTo("parentId", "Post"),
        field("by", "string", { foreignKey: { type: "Author", field: "email" } }),
      ]),
    ),
    "keeps long names apart when they differ only at the end": {
      ...beside(type(long, [keyTo(`${longField}One`, "Note"), keyTo(`${longField}Two`, "Note")])),
      rows: [foreignKeys, ["2"]],
    },
    "accepts names that SQL or PostgreSQL reserves": beside(
      type("User", [
        enumOf("order", ["select"]),
        field("xmin", "integer", { index: true }),
        field("ctid"),
      ]),
    ),
    "keeps the index on a_b apart from the index on a and b": {
      ...beside(
        type("Pair", [field("a"), field("b"), field("a_b", "string", { index: true })], {
          indexes: [{ name: "ab", fields: ["a", "b"] }],
        }),
      ),
      rows: ["SELECT count(*) FROM pg_indexes WHERE indexname LIKE 'sv\\_Pair\\_a%'", ["2"]],
    },
    "refuses a table that it did not make": {
      given: [...notes, 'CREATE TABLE "Author" (id int)'],
      to: [author, ...note()],
      refused: /NOT_OWNED.*"shop"."Author" exists/,
    },
  });
});

describe("adding fields", () => {
  runCases({
    "adds an optional field with one ALTER TABLE": {
      given: notes,
      to: note(field("body")),
      sql: ['ALTER TABLE "shop"."Note" ADD COLUMN "body" text'],
      changes: ["+ field body (string, optional)"],
    },
    "adds every field type": { given: notes, to: note(...everyField), hazards: "TABLE_SCAN" },
    "adds an indexed field": {
      given: notes,
      to: note(field("code", "string", { index: true })),
      hazards: "INDEX_BUILD",
    },
    "adds a key to a new type, and a unique serial": {
      given: notes,
      to: [
        author,
        ...note(
          keyTo("authorId", "Author"),
          field("n", "integer", { serial: { start: 1 }, unique: true }),
        ),
      ],
      hazards: "INDEX_BUILD TABLE_SCAN",
    },
    "makes a filled type and a new one point at each other": {
      given: notes,
      to: [
        ...note(keyTo("currentId", "Draft")),
        type("Draft", [keyTo("noteId", "Note", { required: true })]),
      ],
      hazards: "INDEX_BUILD TABLE_SCAN",
    },
    "adds a list of keys, which PostgreSQL does not check": {
      given: notes,
      to: note(keyTo("related", "Note", { array: true })),
      rows: [foreignKeys, ["0"]],
    },
    "adds a member to an object with no DDL": {
      given: holding(nested("address", [field("city")]), { city: "Oslo" }, null),
      to: note(nested("address", [field("city"), field("zip")])),
      sql: [],
    },
    "adds a required field to the one type that has no rows": {
      given: [[author, ...note()], authors],
      to: [author, ...note(field("body", "string", { required: true }))],
      hazards: "API_BREAKING TABLE_SCAN",
    },
    "refuses a required field that rows would lack, and with it the rest of the deploy": {
      given: notes,
      to: [author, ...note(field("extra"), field("body", "string", { required: true }))],
      refused: refusal("NULL_ROWS", 1, 2),
    },
    "counts every row at fault, and names five": {
      given: [note(), insert("Note", { title: [..."abcdefg"] })],
      to: note(field("body", "string", { required: true })),
      refused: new RegExp(
        `NULL_ROWS\\] 7 rows (?:(?!0000).)*(${id(0).slice(0, -1)}\\d(, )?){5}(?!0)`,
      ),
    },
    "refuses a column that it did not make": {
      given: [...notes, 'ALTER TABLE "Note" ADD COLUMN secret text'],
      to: note(field("secret")),
      refused: /NOT_OWNED/,
    },
  });
});

describe("changing only what is served", () => {
  const n = (rest = {}) => field("n", "integer", rest);
  const denies = (cel) => n({ validate: [{ script: { cel }, action: "deny" }] });
  runCases({
    "changes a hook": {
      given: holding(n({ hooks: { create: { cel: "1" } } }), 1),
      to: note(n({ hooks: { create: { cel: "2" } } })),
      sql: [],
      changes: ['~ field n: create hook changed from "1" to "2"'],
    },
    "deprecates a field": {
      given: holding(n(), 1),
      to: note(n({ deprecated: "Use title." })),
      sql: [],
    },
    "reorders fields": { given: holding(n(), 1), to: [type("Note", [n(), title])], sql: [] },
    "adds a validator that every row passes": {
      given: holding(n(), 1, 2),
      to: note(denies("_value < 0")),
      sql: [],
    },
    "warns of rows that a new validator would reject": {
      given: holding(n(), 1, -2),
      to: note(denies("_value < 0")),
      hazards: "VALIDATOR_REJECTS_ROWS",
      sql: [],
    },
    "does not warn again of a validator that is already released": {
      given: holding(denies("_value < 0"), -2),
      to: note(denies("_value < 0"), field("body")),
    },
  });
});
