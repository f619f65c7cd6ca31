import { describe } from "mocha";
import { field, holding, note, renamed } from "./builders.js";
import { type Case, runCases } from "./cases.js";

const v = field("v");
const filled = holding(v, "1", "2");
const OWN = {
  view: 'CREATE VIEW mine AS SELECT v FROM "Note"',
  index: 'CREATE INDEX mine ON "Note" (lower(v))',
  constraint: `ALTER TABLE "Note" ADD CONSTRAINT mine CHECK (v <> '')`,
  policy: `CREATE POLICY mine ON "Note" USING (v <> '')`,
  trigger: `CREATE FUNCTION pass() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
    CREATE TRIGGER mine BEFORE UPDATE OF v ON "Note" FOR EACH ROW EXECUTE FUNCTION pass()`,
};
const retyped = {
  to: note(field("v", "integer")),
  values: { "Note.v": [1, 2] },
  hazards: "API_BREAKING TABLE_REWRITE",
};

describe("the user's own objects", () => {
  const cases: Record<string, Case> = {};
  for (const [kind, sql] of Object.entries(OWN)) {
    const given = [...filled, sql];
    cases[`a ${kind} follows a renamed field`] = {
      given,
      to: note(renamed(v, "w")),
      moved: { "Note.w": "Note.v" },
    };
    cases[`a ${kind} stops a retype, and is named`] = {
      given,
      to: retyped.to,
      refused: /USER_OBJECT_DETACHED.*mine/,
    };
  }
  runCases({
    ...cases,
    "a view stays on the old column, with consent": {
      ...retyped,
      given: [...filled, OWN.view],
      allow: ["USER_OBJECT_DETACHED"],
      hazards: `${retyped.hazards} USER_OBJECT_DETACHED`,
      rows: ["SELECT v FROM shop.mine ORDER BY v", ["1", "2"]],
    },
    "a view follows a renamed type": {
      given: [...filled, OWN.view],
      to: [renamed(note(v)[0], "Memo")],
      moved: { Memo: "Note" },
      rows: ["SELECT v FROM shop.mine ORDER BY v", ["1", "2"]],
    },
    "a view outlives the removal of its type": {
      given: [...filled, OWN.view],
      to: [],
      hazards: "API_BREAKING DATA_RETAINED",
    },
    "a view of other fields does not stop a retype": {
      ...retyped,
      given: [...filled, 'CREATE VIEW mine AS SELECT title FROM "Note"'],
    },
    "an index is not taken for the declared one": {
      given: [...filled, 'CREATE INDEX mine ON "Note" (v)'],
      to: note({ ...v, index: true }),
      hazards: "INDEX_BUILD",
    },
    "a column, its default and its check are left alone": {
      ...retyped,
      given: [...filled, 'ALTER TABLE "Note" ADD mine int DEFAULT 5 CHECK (mine > 0)'],
    },
  });
});

describe("Sql", () => {
  const sql = (name, stage, text, rest = {}) => ({
    namespace: "shop",
    name,
    stage,
    sql: text,
    ...rest,
  });
  const app = (definitions, ...fields) => ({ types: note(v, ...fields), sql: definitions });
  // Outside the app's schema, so that it is not compared with a database built directly.
  const LOG = "CREATE TABLE IF NOT EXISTS _selvage.test_log (n serial, line text)";
  const logs = (name, stage, line, rest = {}) =>
    sql(name, stage, `${LOG}; INSERT INTO _selvage.test_log (line) VALUES (${line})`, rest);
  const logged = (...lines) => ["SELECT line FROM _selvage.test_log ORDER BY n", lines];
  const hasBody =
    "(SELECT count(*) FROM information_schema.columns WHERE table_schema = 'shop' AND column_name = 'body')";
  const view = (column) =>
    sql(
      "view",
      "after",
      `DROP VIEW IF EXISTS shop.mine; CREATE VIEW shop.mine AS SELECT ${column} FROM shop."Note"`,
    );
  runCases({
    "makes a view of a field that the same deploy adds": {
      given: filled,
      to: app([view("body")], field("body")),
      hazards: "CUSTOM_SQL",
      rows: ["SELECT body FROM shop.mine", [null, null]],
    },
    "runs before and after the generated DDL": {
      given: filled,
      to: app(
        [
          logs("a", "after", `'after ' || ${hasBody}`),
          logs("b", "before", `'before ' || ${hasBody}`),
        ],
        field("body"),
      ),
      hazards: "CUSTOM_SQL",
      rows: logged("before 0", "after 1"),
    },
    "runs in the order of names": {
      given: filled,
      to: app([logs("b", "after", "'b'"), logs("a", "after", "'a'")]),
      hazards: "CUSTOM_SQL",
      rows: logged("a", "b"),
    },
    "does not run again while its text stays": {
      given: [...filled, app([logs("a", "after", "'one'")])],
      to: app([logs("a", "after", "'one'")], field("body")),
      rows: logged("one"),
    },
    "runs again when its text changes": {
      given: [...filled, app([logs("a", "before", "'one'")])],
      to: app([logs("a", "before", "'two'")]),
      hazards: "CUSTOM_SQL",
      rows: logged("one", "two"),
    },
    "runs only once when it says so": {
      given: [...filled, app([logs("a", "after", "'one'", { once: true })])],
      to: app([logs("a", "after", "'two'", { once: true })]),
      rows: logged("one"),
    },
    "leaves what it made when it is removed": {
      given: [...filled, app([view("v")])],
      to: app([]),
      sql: [],
      rows: ["SELECT v FROM shop.mine ORDER BY v", ["1", "2"]],
    },
    "sees the new name of a renamed field": {
      given: [...filled, app([view("v")])],
      to: { types: note(renamed(v, "w")), sql: [view("w")] },
      moved: { "Note.w": "Note.v" },
      hazards: "CUSTOM_SQL",
      rows: ["SELECT w FROM shop.mine ORDER BY w", ["1", "2"]],
    },
    "turns on row-level security, with a function whose body has semicolons": {
      given: filled,
      to: app([
        sql(
          "rls",
          "after",
          `CREATE FUNCTION shop.visible(text) RETURNS boolean LANGUAGE plpgsql AS $$ BEGIN RETURN $1 <> ''; END; $$;
           ALTER TABLE shop."Note" ENABLE ROW LEVEL SECURITY;
           CREATE POLICY mine ON shop."Note" USING (shop.visible(v)) -- no final semicolon`,
        ),
      ]),
      hazards: "CUSTOM_SQL",
      rows: [`SELECT relrowsecurity FROM pg_class WHERE oid = 'shop."Note"'::regclass`, [true]],
    },
  });
});
