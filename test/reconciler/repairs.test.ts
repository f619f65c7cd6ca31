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
  type,
} from "./builders.js";
import { runCases } from "./cases.js";

const types = [
  author,
  ...note(keyTo("authorId", "Author"), enumOf("state", ["A", "B"], { required: true })),
];
const filled = [
  types,
  authors,
  insert("Note", { title: ["a", "b"], state: ["A", "B"], authorId: [id(1)] }),
];
const repairs = (sql, change, hazards = "") => ({
  given: [...filled, sql],
  changes: [`! ${change}`],
  hazards,
});
const lostSequence = (format, values, next) => ({
  given: [
    ...holding(field("code", "string", { serial: { start: 1, format } }), ...values),
    'DROP SEQUENCE "sv_Note_code_seq"',
  ],
  rows: [`SELECT nextval('shop."sv_Note_code_seq"')`, [next]],
});

describe("repairing what was changed by hand", () => {
  runCases({
    "rebuilds a dropped index": repairs(
      'DROP INDEX "sv_Note_authorId_idx"',
      "index sv_Note_authorId_idx is missing",
      "INDEX_BUILD",
    ),
    "rebuilds an invalid index": repairs(
      `UPDATE pg_index SET indisvalid = false WHERE indexrelid = '"sv_Author_email_key"'::regclass`,
      "index sv_Author_email_key is invalid",
      "INDEX_BUILD",
    ),
    "replaces an index that only has the right name": repairs(
      'DROP INDEX "sv_Note_authorId_idx"; CREATE INDEX "sv_Note_authorId_idx" ON "Note" ("authorId") WHERE title IS NULL',
      "index sv_Note_authorId_idx is not as declared",
      "INDEX_BUILD",
    ),
    "restores a foreign key": repairs(
      'ALTER TABLE "Note" DROP CONSTRAINT "sv_Note_authorId_fkey"',
      "constraint sv_Note_authorId_fkey is missing",
      "TABLE_SCAN",
    ),
    "validates a foreign key that was left unvalidated": repairs(
      `ALTER TABLE "Note" DROP CONSTRAINT "sv_Note_authorId_fkey",
        ADD CONSTRAINT "sv_Note_authorId_fkey" FOREIGN KEY ("authorId") REFERENCES "Author" DEFERRABLE NOT VALID`,
      "constraint sv_Note_authorId_fkey is not validated",
      "TABLE_SCAN",
    ),
    "replaces a check that was edited": repairs(
      `ALTER TABLE "Note" DROP CONSTRAINT "sv_Note_state_check", ADD CONSTRAINT "sv_Note_state_check" CHECK (state = ANY ('{A,B,C}'))`,
      "constraint sv_Note_state_check is not as declared",
      "TABLE_SCAN",
    ),
    "restores NOT NULL": repairs(
      'ALTER TABLE "Note" ALTER state DROP NOT NULL',
      "column state allows null",
      "TABLE_SCAN",
    ),
    "lifts a NOT NULL that was never declared": {
      given: [...filled, 'ALTER TABLE "Note" ALTER title SET NOT NULL'],
    },
    "restores a default": repairs(
      'ALTER TABLE "Note" ALTER _created SET DEFAULT now()',
      "column _created has lost its default",
    ),
    "restores a primary key and the keys that needed it": {
      given: [
        [author, type("Article", [keyTo("authorId", "Author")])],
        authors,
        'ALTER TABLE "Author" DROP CONSTRAINT "sv_Author_pkey" CASCADE',
      ],
      hazards: "INDEX_BUILD TABLE_SCAN",
    },
    "says that a dropped column comes back empty": {
      given: [...filled, 'ALTER TABLE "Note" DROP title'],
      hazards: "DATA_MISSING",
    },
    "says that a dropped table comes back empty": {
      given: [...filled, 'DROP TABLE "Note"'],
      hazards: "DATA_MISSING",
    },
    "refuses a column whose type was changed": {
      given: [...filled, 'ALTER TABLE "Note" ALTER title TYPE varchar(5)'],
      refused: /RETYPE.*character varying\(5\)/,
    },
    "refuses NOT NULL over the nulls that came in meanwhile": {
      given: [
        ...filled,
        'ALTER TABLE "Note" ALTER state DROP NOT NULL',
        insert("Note", { title: ["c"] }, 3),
      ],
      refused: refusal("NULL_ROWS", 3),
    },
    "refuses a key over the orphans that came in meanwhile": {
      given: [
        ...filled,
        'ALTER TABLE "Note" DROP CONSTRAINT "sv_Note_authorId_fkey"; DELETE FROM "Author"',
      ],
      refused: refusal("ORPHAN_ROWS", 1),
    },
    "refuses a unique index over the duplicates that came in meanwhile": {
      given: [
        ...filled,
        'DROP INDEX "sv_Author_email_key"',
        insert("Author", { email: ["ann@a.test"] }, 3),
      ],
      refused: refusal("DUPLICATE_ROWS", 1, 3),
    },
    "continues a dropped serial after the highest number": lostSequence(
      "it's (%03d)",
      ["it's (041)", "other"],
      "42",
    ),
    "continues a dropped hexadecimal serial": lostSequence("%%%4X", ["%  1F", "%   A"], "32"),
  });
});
