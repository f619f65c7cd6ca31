import { describe } from "mocha";
import { FIELD_TYPES } from "../../model/manifest.js";
import { enumOf, field, keyTo, runCases, type } from "./cases.js";

const ID = "00000000-0000-0000-0000-000000000001";
const title = field("title");
const note = (...fields) => [type("Note", [title, ...fields])];
const twoNotes = `INSERT INTO "Note" (title) VALUES ('a'), ('b')`;
const titles = ['SELECT title FROM shop."Note" ORDER BY title', ["a", "b"]];
const author = type("Author", [field("email", "string", { unique: true })]);
const address = (...members) => field("address", "nested", { fields: [field("city"), ...members] });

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

const cycle = [
  type("Note", [keyTo("currentId", "NoteVersion")]),
  type("NoteVersion", [keyTo("noteId", "Note", { required: true })]),
];
const long = "ALongTypeNameThatIsExactlySixtyFourCharactersLongAndSoGetsCutOff";
const longField = "aFieldNameThatGoesOnAndOnPastWhatPostgreSqlKeepsOfAnyIdentifier";

describe("creating types", () => {
  runCases({
    "creates every field type, single and as an array": { given: [], to: note(...everyField) },
    "creates serials, and composite and unique indexes": {
      given: [],
      to: [
        type(
          "Note",
          [
            field("number", "string", { serial: { start: 0, format: "N-%04d" }, unique: true }),
            field("rank", "integer", { serial: { start: 5, maxValue: 9 } }),
          ],
          { indexes: [{ name: "both", fields: ["rank", "number"], unique: true }] },
        ),
      ],
      rows: [`SELECT nextval('shop."sv_Note_rank_seq"')`, ["5"]],
    },
    "creates types that point at each other in one deploy": {
      given: [],
      to: cycle,
      rows: ["SELECT count(*) FROM pg_constraint WHERE conname LIKE 'sv\\_%fkey'", ["2"]],
    },
    "points a key at its own type, and at a unique field": {
      given: [],
      to: [
        author,
        ...note(
          keyTo("parentId", "Note"),
          field("by", "string", { foreignKey: { type: "Author", field: "email" } }),
        ),
      ],
    },
    "keeps long names apart when they differ only at the end": {
      given: [],
      to: [
        author,
        type(long, [keyTo(`${longField}One`, "Author"), keyTo(`${longField}Two`, "Author")]),
      ],
      rows: ["SELECT count(*) FROM pg_constraint WHERE conname LIKE 'sv\\_%fkey'", ["2"]],
    },
    "accepts names that SQL or PostgreSQL reserves": {
      given: [],
      to: [
        type("User", [
          enumOf("order", ["select"]),
          field("xmin", "integer", { index: true }),
          field("ctid"),
        ]),
      ],
    },
    "keeps the index on a_b apart from the index on a and b": {
      given: [],
      to: [
        type("Note", [field("a"), field("b"), field("a_b", "string", { index: true })], {
          indexes: [{ name: "ab", fields: ["a", "b"] }],
        }),
      ],
      rows: ["SELECT count(*) FROM pg_indexes WHERE indexname LIKE 'sv\\_Note\\_a%'", ["2"]],
    },
    "refuses a table that it did not make": {
      given: ['CREATE SCHEMA shop; CREATE TABLE "Note" (body text)'],
      to: [author, ...note()],
      refused: /NOT_OWNED.*"shop"."Note" exists/,
    },
  });
});

describe("changing a type that has rows", () => {
  runCases({
    "adds an optional field with one ALTER TABLE": {
      given: [note(), twoNotes],
      to: note(field("body")),
      sql: ['ALTER TABLE "shop"."Note" ADD COLUMN "body" text'],
      changes: ["+ field body (string, optional)"],
      rows: titles,
    },
    "adds every field type": { given: [note(), twoNotes], to: note(...everyField), rows: titles },
    "adds a key to a new type, and a unique serial": {
      given: [note(), twoNotes],
      to: [
        author,
        ...note(
          keyTo("authorId", "Author"),
          field("n", "integer", { serial: { start: 1 }, unique: true }),
        ),
      ],
      hazards: ["INDEX_BUILD", "INDEX_BUILD"],
    },
    "changes a hook with no DDL": {
      given: [note(field("n", "integer", { hooks: { create: { cel: "1" } } }))],
      to: note(field("n", "integer", { hooks: { create: { cel: "2" } } })),
      sql: [],
      changes: ['~ field n: create hook changed from "1" to "2"'],
    },
    "adds a required field while there are no rows": {
      given: [note()],
      to: note(field("body", "string", { required: true })),
      hazards: ["TABLE_SCAN"],
    },
    "refuses a required field that rows would lack, and with it the rest of the deploy": {
      given: [note(), `INSERT INTO "Note" (id) VALUES ('${ID}')`],
      to: [author, ...note(field("extra"), field("body", "string", { required: true }))],
      refused: new RegExp(
        `NULL_ROWS.*1 row would have no value for the required field "body": ${ID}`,
      ),
    },
    "makes a filled field required": {
      given: [note(), twoNotes],
      to: [type("Note", [{ ...title, required: true }])],
      hazards: ["TABLE_SCAN"],
    },
    "refuses to block a large table": {
      given: [
        note(),
        `INSERT INTO "Note" (title) SELECT repeat('x', 1900) FROM generate_series(1, 18000)`,
      ],
      to: [type("Note", [{ ...title, required: true }])],
      refused: /TABLE_TOO_LARGE/,
    },
    "makes a required field optional": {
      given: [[type("Note", [{ ...title, required: true }])], twoNotes],
      to: note(),
      changes: ["- field title: required"],
    },
    "builds a unique index concurrently": {
      given: [note(), twoNotes, 'INSERT INTO "Note" (title) VALUES (NULL), (NULL)'],
      to: [type("Note", [{ ...title, unique: true }])],
      sql: ['CREATE UNIQUE INDEX CONCURRENTLY "sv_Note_title_key" ON "shop"."Note" ("title")'],
      hazards: ["INDEX_BUILD"],
    },
    "refuses a unique index over duplicates": {
      given: [note(), twoNotes, twoNotes, `INSERT INTO "Note" (title) VALUES ('c')`],
      to: [type("Note", [{ ...title, unique: true }])],
      refused: /DUPLICATE_ROWS.*4 rows/,
    },
    "turns a unique index into a plain one": {
      given: [[type("Note", [{ ...title, unique: true }])], twoNotes],
      to: [type("Note", [{ ...title, index: true }])],
      hazards: ["INDEX_BUILD"],
    },
    "adds an enum value, and removes one that no row holds": {
      given: [note(enumOf("state", ["NEW", "OLD"])), `INSERT INTO "Note" (state) VALUES ('NEW')`],
      to: note(enumOf("state", ["NEW", "DONE"])),
      changes: ["+ field state: value DONE", "- field state: value OLD"],
    },
    "reorders enum values with no DDL": {
      given: [note(enumOf("state", ["A", "B"]))],
      to: note(enumOf("state", ["B", "A"])),
      sql: [],
    },
    "refuses to remove an enum value that rows hold": {
      given: [
        note(enumOf("tags", ["NEW", "OLD"], { array: true })),
        `INSERT INTO "Note" (tags) VALUES ('{NEW,OLD}'), ('{NEW}')`,
      ],
      to: note(enumOf("tags", ["NEW"], { array: true })),
      refused: /ENUM_VALUE_IN_USE.*1 row .*\(OLD\)/,
    },
    "turns a string into an enum of its values": {
      given: [note(), twoNotes],
      to: [type("Note", [enumOf("title", ["a", "b"])])],
      rows: titles,
    },
    "refuses a key that would dangle": {
      given: [note(field("authorId", "uuid")), `INSERT INTO "Note" ("authorId") VALUES ('${ID}')`],
      to: [author, ...note(keyTo("authorId", "Author"))],
      refused: /ORPHAN_ROWS.*1 row/,
    },
    "adds a key to values that all have a target": {
      given: [
        [author, ...note(field("authorId", "uuid"))],
        `INSERT INTO "Author" (id) VALUES ('${ID}'); INSERT INTO "Note" ("authorId") VALUES ('${ID}')`,
      ],
      to: [author, ...note(keyTo("authorId", "Author"))],
      hazards: ["INDEX_BUILD"],
    },
    "refuses a new type for a field": {
      given: [note(), twoNotes],
      to: [type("Note", [field("title", "integer")])],
      refused: /RETYPE.*"title" is stored as string and cannot become integer/,
    },
    "refuses to turn an object into a list of objects, though the column is the same": {
      given: [note(address())],
      to: note({ ...address(), array: true }),
      refused: /RETYPE/,
    },
    "refuses a new type for an object's member": {
      given: [note(address(field("zip")))],
      to: note(address(field("zip", "integer"))),
      refused: /RETYPE.*"address.zip"/,
    },
    "refuses a required member that stored objects lack": {
      given: [
        note({ ...address(field("zip")), array: true }),
        `INSERT INTO "Note" (address) VALUES ('[{"zip":"1"},{}]'), ('[{"zip":null}]'), ('[{"zip":"2"}]'), ('[]'), (NULL)`,
      ],
      to: note({ ...address(field("zip", "string", { required: true })), array: true }),
      refused: /NULL_ROWS.*2 rows .*"address.zip"/,
    },
    "accepts a required member that every object has, even as an empty list": {
      given: [
        note(address(field("lines", "string", { array: true }))),
        `INSERT INTO "Note" (address) VALUES ('{"lines":[]}'), (NULL)`,
      ],
      to: note(address(field("lines", "string", { array: true, required: true }))),
      sql: [],
    },
    "refuses to remove a member's enum value that is in use": {
      given: [
        note(address(enumOf("kind", ["HOME", "WORK"]))),
        `INSERT INTO "Note" (address) VALUES ('{"kind":"WORK"}'), ('{"kind":"HOME"}'), ('{"kind":null}')`,
      ],
      to: note(address(enumOf("kind", ["HOME"]))),
      refused: /ENUM_VALUE_IN_USE.*1 row /,
    },
    "moves a serial forward to its new start": {
      given: [
        note(field("n", "integer", { serial: { start: 1 } })),
        `SELECT nextval('"sv_Note_n_seq"')`,
      ],
      to: note(field("n", "integer", { serial: { start: 100, maxValue: 200 } })),
      rows: [`SELECT nextval('shop."sv_Note_n_seq"')`, ["100"]],
    },
    "never moves a used serial back": {
      given: [
        note(field("n", "integer", { serial: { start: 50 } })),
        `SELECT nextval('"sv_Note_n_seq"')`,
      ],
      to: note(field("n", "integer", { serial: { start: 1 } })),
      rows: [`SELECT nextval('shop."sv_Note_n_seq"')`, ["51"]],
    },
    "refuses a maximum that a serial has passed": {
      given: [
        note(field("n", "integer", { serial: { start: 1 } })),
        `SELECT setval('"sv_Note_n_seq"', 30)`,
      ],
      to: note(field("n", "integer", { serial: { start: 1, maxValue: 10 } })),
      refused: /SERIAL_PAST_MAXIMUM.*30/,
    },
    "refuses a column that it did not make": {
      given: [note(), 'ALTER TABLE "Note" ADD COLUMN secret text'],
      to: note(field("secret")),
      refused: /NOT_OWNED/,
    },
  });
});

describe("removing and restoring", () => {
  const body = field("body", "string", { required: true, unique: true });
  const withBody = `INSERT INTO "Note" (title, body) VALUES ('a', 'kept')`;
  runCases({
    "keeps a removed field's values, and lets new rows do without it": {
      given: [note(body), withBody],
      to: note(),
      hazards: ["DATA_RETAINED"],
      retained: /^Note.body text false/,
      rows: ['SELECT body FROM shop."Note"', ["kept"]],
    },
    "brings the values back when the field returns": {
      given: [note(body), withBody, note()],
      to: note(body),
      hazards: ["DATA_RESTORED", "INDEX_BUILD", "TABLE_SCAN"],
      rows: ['SELECT body FROM shop."Note"', ["kept"]],
    },
    "refuses a retained name under another type": {
      given: [note(body), withBody, note()],
      to: note(field("body", "boolean")),
      refused: /RETYPE/,
    },
    "remembers the type of a retained member": {
      given: [note(address(field("zip"))), note(address())],
      to: note(address(field("zip", "integer"))),
      refused: /RETYPE/,
    },
    "keeps a removed type's rows, without letting them pin served ones": {
      given: [
        [author, ...note(keyTo("authorId", "Author"))],
        `INSERT INTO "Author" (id) VALUES ('${ID}'); INSERT INTO "Note" ("authorId") VALUES ('${ID}')`,
      ],
      to: [author],
      hazards: ["DATA_RETAINED"],
      retained: /Note/,
      rows: ['WITH gone AS (DELETE FROM shop."Author") SELECT "authorId" FROM shop."Note"', [ID]],
    },
    "removes types that point at each other in one deploy": {
      given: [[author, ...cycle]],
      to: [author],
      sql: [],
      hazards: ["DATA_RETAINED", "DATA_RETAINED"],
      retained: /Note/,
    },
    "frees a returning type from one that stays retained": {
      given: [[author, ...note(keyTo("authorId", "Author"))], []],
      to: [author],
      sql: ['ALTER TABLE "shop"."Note" DROP CONSTRAINT "sv_Note_authorId_fkey"'],
      hazards: ["DATA_RESTORED"],
      retained: /Note/,
    },
    "brings a type back with its rows": {
      given: [note(), twoNotes, []],
      to: note(),
      sql: [],
      hazards: ["DATA_RESTORED"],
      rows: titles,
    },
  });
});

describe("repairing what was changed by hand", () => {
  const types = [
    author,
    ...note(keyTo("authorId", "Author"), enumOf("state", ["A", "B"], { required: true })),
  ];
  const filled = [types, `INSERT INTO "Note" (title, state) VALUES ('a', 'A'), ('b', 'B')`];
  const repairs = (sql, change, hazards = []) => ({
    given: [...filled, sql],
    changes: [`! ${change}`],
    hazards,
    rows: titles,
  });
  const serial = (format) => note(field("code", "string", { serial: { start: 1, format } }));
  const lostSequence = (format, values, next) => ({
    given: [
      serial(format),
      `INSERT INTO "Note" (code) VALUES ${values}; DROP SEQUENCE "sv_Note_code_seq"`,
    ],
    rows: [`SELECT nextval('shop."sv_Note_code_seq"')`, [next]],
  });
  runCases({
    "rebuilds a dropped index": repairs(
      'DROP INDEX "sv_Note_authorId_idx"',
      "index sv_Note_authorId_idx is missing",
      ["INDEX_BUILD"],
    ),
    "rebuilds an invalid index": repairs(
      `UPDATE pg_index SET indisvalid = false WHERE indexrelid = '"sv_Author_email_key"'::regclass`,
      "index sv_Author_email_key is invalid",
      ["INDEX_BUILD"],
    ),
    "replaces an index that only has the right name": repairs(
      'DROP INDEX "sv_Note_authorId_idx"; CREATE INDEX "sv_Note_authorId_idx" ON "Note" ("authorId") WHERE title IS NULL',
      "index sv_Note_authorId_idx is not as declared",
      ["INDEX_BUILD"],
    ),
    "restores a foreign key": repairs(
      'ALTER TABLE "Note" DROP CONSTRAINT "sv_Note_authorId_fkey"',
      "constraint sv_Note_authorId_fkey is missing",
    ),
    "replaces a check that was edited": repairs(
      `ALTER TABLE "Note" DROP CONSTRAINT "sv_Note_state_check", ADD CONSTRAINT "sv_Note_state_check" CHECK (state = ANY ('{A,B,C}'))`,
      "constraint sv_Note_state_check is not as declared",
    ),
    "restores NOT NULL": repairs(
      'ALTER TABLE "Note" ALTER state DROP NOT NULL',
      "column state allows null",
      ["TABLE_SCAN"],
    ),
    "restores a default": repairs(
      'ALTER TABLE "Note" ALTER _created SET DEFAULT now()',
      "column _created has lost its default",
    ),
    "restores a primary key and the keys that needed it": {
      given: [
        [author, type("Article", [keyTo("authorId", "Author")])],
        'ALTER TABLE "Author" DROP CONSTRAINT "sv_Author_pkey" CASCADE',
      ],
      hazards: ["INDEX_BUILD"],
    },
    "says that a dropped column comes back empty": {
      given: [...filled, 'ALTER TABLE "Note" DROP title'],
      hazards: ["DATA_MISSING"],
    },
    "says that a dropped table comes back empty": {
      given: [...filled, 'DROP TABLE "Note"'],
      hazards: ["DATA_MISSING"],
    },
    "refuses a column whose type was changed": {
      given: [...filled, 'ALTER TABLE "Note" ALTER title TYPE varchar(5)'],
      refused: /RETYPE.*character varying\(5\)/,
    },
    "continues a dropped serial after the highest number": lostSequence(
      "it's (%03d)",
      "('it''s (041)'), ('other')",
      "42",
    ),
    "continues a dropped hexadecimal serial": lostSequence("%%%4X", "('%  1F'), ('%   A')", "32"),
    "leaves the user's own columns, indexes and constraints alone": {
      given: [
        ...filled,
        `ALTER TABLE "Note" ADD mine int CHECK (mine > 0); CREATE INDEX mine ON "Note" (title)`,
      ],
      to: [author, { ...types[1], description: "Edited" }],
      sql: [],
      retained: /mine/,
    },
  });
});
