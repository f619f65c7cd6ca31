import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { after, before, describe, it } from "mocha";
import { selvageIn } from "../cli/support.js";
import { TestApp, uuid } from "../runtime/support.js";
import { createDatabase, sql } from "../support/database.js";
import { temporaryFolder } from "../support/folders.js";

const LIBRARY = `
  CREATE TABLE members (
    id uuid PRIMARY KEY,
    email varchar(20) NOT NULL UNIQUE,
    tier text NOT NULL DEFAULT 'basic' CHECK (tier IN ('basic', 'gold')),
    motto text DEFAULT 'it''s "fine" \\(x)',
    credit numeric(6, 2) NOT NULL DEFAULT 0,
    tags text[] NOT NULL DEFAULT '{}',
    joined_at timestamptz(3) NOT NULL DEFAULT now(),
    due date DEFAULT CURRENT_DATE,
    fines integer DEFAULT -1,
    sponsor_id uuid REFERENCES members,
    last_loan_id uuid,
    nick varchar(9) DEFAULT NULL CHECK (NOT (nick IN ('root', 'admin'))),
    seen_at timestamptz DEFAULT timezone('utc', now()),
    card serial,
    extra jsonb);
  COMMENT ON COLUMN members.email IS 'Where "notices" go\uFEFF';
  CREATE TABLE "Book" (id uuid PRIMARY KEY DEFAULT gen_random_uuid(), title text NOT NULL);
  CREATE TABLE book_loans (
    id uuid PRIMARY KEY,
    member_id uuid NOT NULL REFERENCES members,
    clerk_id uuid REFERENCES members,
    book_id uuid NOT NULL REFERENCES "Book" ON DELETE CASCADE,
    UNIQUE (member_id, book_id));
  ALTER TABLE members ADD FOREIGN KEY (last_loan_id) REFERENCES book_loans;
  CREATE TABLE shelves (id bigserial PRIMARY KEY);
  CREATE TABLE visits (id uuid PRIMARY KEY, at timestamp NOT NULL);
  CREATE TABLE queries (id uuid PRIMARY KEY, text text);
  CREATE TABLE guarded (id uuid PRIMARY KEY);
  ALTER TABLE guarded ENABLE ROW LEVEL SECURITY;
  CREATE VIEW titles AS SELECT title FROM "Book";
  INSERT INTO members (id, email, credit, extra) VALUES ('${uuid(1)}', 'a@example.com', 12.5, '{"a": 1}');
  INSERT INTO "Book" VALUES ('${uuid(2)}', 'Tides');
  INSERT INTO book_loans VALUES ('${uuid(3)}', '${uuid(1)}', NULL, '${uuid(2)}')`;

const STORAGE = `SELECT oid, relfilenode FROM pg_class
  WHERE relnamespace = 'public'::regnamespace AND relkind = 'r' ORDER BY oid`;

for (const language of ["ts", "cue"]) {
  describe(`selvage pull --${language}`, () => {
    const app = new TestApp();
    let folder;
    const run = (...args: string[]) => selvageIn(folder, args, { DATABASE_URL: app.database.url });

    before(async () => {
      app.database = await createDatabase();
      await sql(app.database.url, LIBRARY);
      folder = temporaryFolder();
    });
    after(() => app.stop());

    it("writes an app for the tables that fit, and says why each other does not", async () => {
      const { code, stderr } = await run("pull", `--${language}`);
      assert.equal(code, 0, stderr);
      for (const line of [
        /\+ book_loans becomes BookLoan\n(.*\n)*? {4}deleting from "Book" changes its rows/,
        /"card" is kept but not served, since it has the default nextval/,
        /"extra" is kept but not served, since it is jsonb/,
        /- shelves does not fit\n {4}its primary key is \(id bigint\)/,
        /- visits does not fit\n {4}its column "at" needs a value, .*\(timestamptz would do\)/,
        /- queries does not fit\n.*Query/,
        /- guarded does not fit\n {4}it has row-level security/,
        /- titles does not fit\n {4}it is a view/,
      ]) {
        assert.match(stderr, line);
      }
      const checked = await run("check", "--strict");
      assert.equal(checked.code, 0, checked.stderr);
    });

    it("does not write over its own file", async () => {
      const file = path.join(folder, `types/pulled.${language}`);
      const text = fs.readFileSync(file, "utf8");
      assert.match((await run("pull", "--table", "Book")).stderr, /nothing was written/);
      assert.equal(fs.readFileSync(file, "utf8"), text);
    });

    it("writes no app that would hide one of plain CUE files", async () => {
      const plain = temporaryFolder({ "order.cue": 'import "selvage.dev/schema/tailordb"' });
      const { stdout } = await run(
        "pull",
        plain,
        "--json",
        ...(language === "cue" ? [] : ["--ts"]),
      );
      assert.deepEqual(JSON.parse(stdout).written, [path.join(plain, `types/pulled.${language}`)]);
    });

    it("adopts nothing until it is told to", async () => {
      const { code, stderr } = await run("apply", "--yes");
      assert.equal(code, 1);
      assert.match(
        stderr,
        /is renamed to "Member"; loses the defaults of tier.*--allow TABLE_ADOPTED/,
      );
      const [row] = await sql(app.database.url, "SELECT * FROM book_loans");
      assert.deepEqual(Object.keys(row), ["id", "member_id", "clerk_id", "book_id"]);
    });

    it("adopts the tables without rewriting a row, and then has nothing more to do", async () => {
      const before = await sql(app.database.url, STORAGE);
      const applied = await run("apply", "--yes", "--allow", "TABLE_ADOPTED");
      assert.equal(applied.code, 0, applied.stderr);
      assert.deepEqual(await sql(app.database.url, STORAGE), before);
      assert.deepEqual(JSON.parse((await run("plan", "--json")).stdout).entries, []);
      assert.equal((await run("drift")).code, 0);
      const kept = await sql(app.database.url, 'SELECT card, extra FROM "Member"');
      assert.deepEqual(kept, [{ card: 1, extra: { a: 1 } }]);
    });

    it("serves the rows, with their relations, defaults and limits", async () => {
      const admin = await (await app.start()).as("admin");
      const loan = `{ bookLoan(id: "${uuid(3)}") { book { title } member_id } }`;
      assert.deepEqual(await admin.value(loan), { book: { title: "Tides" }, member_id: uuid(1) });
      const { joined_at, seen_at, due, ...member } = await admin.create(
        "Member",
        { email: "b@example.com", nick: "bo", sponsor_id: uuid(1) },
        "nick seen_at tier motto credit tags fines joined_at due sponsor { credit }",
      );
      assert.deepEqual(member, {
        ...{ tier: "basic", motto: 'it\'s "fine" \\(x)', credit: "0.00", tags: [], fines: -1 },
        nick: "bo",
        sponsor: { credit: "12.50" },
      });
      assert.match(seen_at, /^\d{4}-\d\d-\d\dT/);
      assert.match(`${due} ${joined_at}`, /^\d{4}-\d\d-\d\d \d{4}-\d\d-\d\dT/);
      const create = (email: string) =>
        `mutation { createMember(input: { email: "${email}" }) { id } }`;
      await admin.fails(create("a@example.com"), "ALREADY_EXISTS");
      await admin.fails(create("x".repeat(21)), "CONSTRAINT_VIOLATION");
      await app.client().fails(loan, "PERMISSION_DENIED");
      await admin.fails("{ book_loans { id } }", "GRAPHQL_VALIDATION_FAILED");
    });
  });
}
