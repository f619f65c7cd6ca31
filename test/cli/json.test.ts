import assert from "node:assert/strict";
import { after, before, describe, it } from "mocha";
import { createDatabase } from "../support/database.js";
import { temporaryFolder, writeFiles } from "../support/folders.js";
import { notesApp, SECRET, selvageIn } from "./support.js";

const WITH_BODY = "title: db.string(), body: db.string({ optional: true })";

describe("--json", () => {
  let db;
  let folder;
  const selvage = (line, env = {}) =>
    selvageIn(folder, line.split(" "), { DATABASE_URL: db.url, SELVAGE_SECRET: SECRET, ...env });
  /** Standard output must be one JSON value, even where text would be coloured. */
  const json = async (line, code = 0, env = {}) => {
    const result = await selvage(`${line} --json`, { FORCE_COLOR: "1", ...env });
    assert.equal(result.code, code, result.stderr);
    return JSON.parse(result.stdout);
  };

  before(async () => {
    db = await createDatabase();
    folder = temporaryFolder(notesApp("title: db.string()"));
  });
  after(() => db.drop());

  it("tells whether an apply is pending, applied or unchanged", async () => {
    const pending = await json("apply --dry-run");
    assert.deepEqual([pending.status, pending.revision], ["pending", 0]);
    assert.deepEqual(pending.plan, await json("plan"));
    const unconfirmed = await selvage("apply --json");
    assert.deepEqual([unconfirmed.code, unconfirmed.stdout], [1, ""]);
    assert.match(unconfirmed.stderr, /CREATE TABLE[^]*pass --yes/);
    const applied = await json("apply --yes");
    assert.deepEqual(applied, { ...pending, status: "applied", revision: 1 });
    for (const line of ["apply", "apply --yes"]) {
      const { status, revision, plan } = await json(line);
      assert.deepEqual([status, revision, plan.entries], ["unchanged", 1, []]);
    }
  });

  it("gives a refused plan with its reasons, and exits with 1", async () => {
    await db.query(`INSERT INTO notes."Note" (id, title) VALUES (gen_random_uuid(), 'a')`);
    writeFiles(folder, notesApp("title: db.string(), body: db.string()"));
    for (const line of ["apply --dry-run", "apply", "apply --yes"]) {
      const { status, revision, plan } = await json(line, 1);
      assert.deepEqual([status, revision], ["refused", 1]);
      assert.match(plan.entries[0].refusals[0].message, /body/);
    }
  });

  it("reports a rollback, a purge and a truncation", async () => {
    writeFiles(folder, notesApp(WITH_BODY));
    await json("apply --yes");
    const { status, revision } = await json("rollback 1 --yes");
    assert.deepEqual([status, revision], ["applied", 3]);
    const [{ name }] = await json("retained");
    assert.deepEqual(await json("purge --all --yes"), { purged: [name] });
    assert.deepEqual(await json("purge --all --yes"), { purged: [] });
    assert.deepEqual(await json("truncate --all --yes"), { emptied: ["Note"] });
    assert.deepEqual(await db.query('SELECT FROM notes."Note"'), []);
  });

  it("counts jobs and secrets", async () => {
    assert.deepEqual(await json("jobs retry --all"), { queued: 0 });
    assert.deepEqual(await json("jobs discard --all"), { discarded: 0 });
    await selvage("secret set mail key --file selvage.config.ts");
    const keys = { SELVAGE_SECRET: `${SECRET}, renewed`, SELVAGE_PREVIOUS_SECRET: SECRET };
    assert.deepEqual(await json("secret rotate", 0, keys), { encrypted: 1 });
  });

  it("lists generated files and migrations", async () => {
    const { written } = await json("generate --enum-constants enums.ts");
    assert.ok(written.includes("enums.ts"), written);
    const db = 'migration: { directory: "./migrations" }';
    writeFiles(folder, notesApp("title: db.string()", { db }));
    const [first] = await json("migration generate");
    assert.deepEqual([first.namespace, first.folder], ["notes", "migrations/0000"]);
    writeFiles(folder, notesApp(WITH_BODY, { db }));
    assert.match((await json("migration generate --name body"))[0].changes[0], /body/);
    const pending = [{ name: "0001", description: "body", script: "none" }];
    assert.deepEqual(await json("migration status"), [
      { namespace: "notes", checkpoint: null, ahead: false, pending },
    ]);
    assert.deepEqual(await json("migration set 1 --yes"), {
      namespace: "notes",
      checkpoint: "0001",
    });
  });

  it("says which tables were pulled", async () => {
    await db.query(
      "CREATE TABLE people (id uuid PRIMARY KEY, name text); CREATE TABLE odd (n int)",
    );
    const { types, misfits, written } = await json("pull pulled");
    assert.deepEqual([types[0].table, misfits[0].table], ["people", "odd"]);
    assert.ok(written.includes("pulled/selvage.config.ts"), written);
  });
});
