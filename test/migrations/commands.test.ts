import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { describe, it } from "mocha";
import { withConnection } from "../../catalog/connection.js";
import { loadApp } from "../../provider/load-app.js";
import { chooseTypes, truncateTypes } from "../../provider/migrations/truncate.js";
import { directDeployer } from "../../provider/reconciler/index.js";
import { deploy } from "../support/deploy.js";
import { temporaryFolder, writeFiles } from "../support/folders.js";
import { checkpointOf, History, selvage, type, useDatabases } from "./support.js";

const config = (more = "") => `import { defineConfig } from "selvage";
export default defineConfig({
  name: "shop",
  db: { shop: { files: ["./types.ts"], migration: { directory: "./history" } } },
  ${more}
});`;
const types = (more = "") => `import { db } from "selvage";
export const item = db.type("Item", { name: db.string(), ${more} });`;

describe("the migration commands", () => {
  const newDatabase = useDatabases();

  it("generate, report, move the checkpoint and truncate, and never wait for an answer", async function () {
    this.timeout(240_000);
    const database = await newDatabase();
    const folder = temporaryFolder({ "tailor.config.ts": config(), "types.ts": types() });
    const run = async (line: string, code = 0) => {
      const result = await selvage(folder, database.url, ...line.split(" "));
      assert.equal(result.code, code, result.text);
      return result.text;
    };
    assert.match(await run("migration generate"), /Wrote history.0000: schema.json/);
    await run("apply --yes");
    writeFiles(folder, { "types.ts": types("note: db.string({ optional: true })") });
    await run("tailordb migration generate -n notes -c tailor.config.ts");
    assert.match(await run("migration status"), /Checkpoint: 0000\n.*\n {4}0001 notes/);
    const script = await run("plan --sql");
    await database.query(script.replace(/^\\.*/m, ""));
    assert.equal(await checkpointOf(database), 1);

    assert.match(await run("migration set 0", 1), /pass --yes/);
    assert.match(await run("migration set 2 -y", 1), /from 0 to 1/);
    await run("migration set 0000 -y");
    assert.equal(await checkpointOf(database), 0);

    await database.query(`INSERT INTO shop."Item" (name) VALUES ('a')`);
    assert.match(await run("truncate --all", 1), /pass --yes/);
    assert.match(await run("truncate -y", 1), /Name the types/);
    assert.equal((await database.query('SELECT FROM shop."Item"')).length, 1);
    await run("tailordb truncate Item -y");
    assert.deepEqual(await database.query('SELECT FROM shop."Item"'), []);

    writeFiles(folder, { "history/0001/diff.json": "broken" });
    assert.match(await run("migration generate --init", 1), /Nothing was deleted/);
    await run("migration generate --init -y");
    assert.deepEqual(fs.readdirSync(path.join(folder, "history")), ["0000"]);
  });

  it("warn before the checkpoint is moved behind a script that has run", async () => {
    const database = await newDatabase();
    const folder = temporaryFolder({ "tailor.config.ts": config(), "types.ts": types() });
    const history = new History();
    history.step([type("Item", { name: {} })]);
    history.step([type("Item", { name: {}, note: {} })], "");
    await history.deploy(database);
    fs.cpSync(history.directory, path.join(folder, "history"), { recursive: true });
    const { text } = await selvage(folder, database.url, "migration", "set", "0", "-y");
    assert.match(text, /script of 0001 has already run on this database.*AGAIN/);
  });

  it("never empties a type that other rows point at", async () => {
    const { url, query } = await newDatabase();
    const key = { type: "uuid" as const, foreignKey: { type: "Parent" } };
    const inner = {
      type: "nested" as const,
      array: true,
      fields: [{ name: "keys", array: true, ...key }],
    };
    await deploy(url, { types: [type("Parent", { name: {} }), type("Child", { key, inner })] });
    const truncate = (...names: string[]) =>
      withConnection(url, async (db) =>
        truncateTypes({ db, ...directDeployer() }, await chooseTypes(db, "shop", { names })),
      );
    const counts = async () =>
      Object.values(
        (
          await query(
            `SELECT (SELECT count(*)::int FROM shop."Parent") a, (SELECT count(*)::int FROM shop."Child") b`,
          )
        )[0],
      );
    await query(
      `INSERT INTO shop."Parent" DEFAULT VALUES; INSERT INTO shop."Child" (key) SELECT id FROM shop."Parent"`,
    );

    await assert.rejects(truncate("Parnet"), /Did you mean "Parent"/);
    await assert.rejects(truncate("Parent"), /Child.key points at Parent/);
    await query(
      `UPDATE shop."Child" SET key = NULL, "inner" = jsonb_build_array(jsonb_build_object('keys', ARRAY[key]))`,
    );
    await assert.rejects(truncate("Parent"), /Child.inner.keys points at Parent/);
    await query(
      `UPDATE shop."Child" SET "inner" = '[{"keys": null}]'; CREATE TABLE mine (id uuid REFERENCES shop."Parent" ON DELETE CASCADE)`,
    );
    await assert.rejects(truncate("Parent"), /would cascade to public.mine/);
    assert.deepEqual(await counts(), [1, 1]);
    await query("DROP TABLE mine");
    await truncate("Parent");
    assert.deepEqual(await counts(), [0, 1]);
    await truncate();
    assert.deepEqual(await counts(), [0, 0]);
  });
});

describe("an app's own SQL and migration folder", () => {
  const shared = {
    "view.sql": "\uFEFFCREATE VIEW v AS\r\nSELECT 1",
    "history/0000/schema.json": '{ "version": 1, "types": {} }',
  };

  it("load to the same Manifest from TypeScript and CUE", async () => {
    const typescript = temporaryFolder({
      ...shared,
      "types.ts": "",
      "selvage.config.ts": config(`sql: {
        view: { stage: "after", file: "view.sql" }, setup: { stage: "before", once: true, sql: "SELECT 1" } }`),
    });
    const cue = temporaryFolder({
      ...shared,
      "workspace.cue": `import (
        "selvage.dev/schema/v2"
        "selvage.dev/schema/tailordb"
      )
      v2.#Workspace & {
        Apps: [{
          Name: "shop"
          Subgraphs: [{Type: "tailordb", Name: "shop"}]
          Sql: view: {Stage: "after", File: "view.sql"}
          Sql: setup: {Stage: "before", Once: true, Sql: "SELECT 1"}
        }]
        Services: [tailordb.#Spec & {Namespace: "shop", Migration: Directory: "history"}]
      }`,
    });
    const [one, other] = [await loadApp(typescript), await loadApp(cue)];
    assert.deepEqual(one.manifest.sql, [
      { namespace: "shop", name: "setup", stage: "before", once: true, sql: "SELECT 1" },
      { namespace: "shop", name: "view", stage: "after", sql: "CREATE VIEW v AS\nSELECT 1" },
    ]);
    assert.equal(one.manifest.app.migrations?.length, 1);
    assert.deepEqual(other.manifest, one.manifest);
    assert.ok(one.files.includes(path.join(typescript, "view.sql")));
    assert.ok(other.files.includes(path.join(cue, "view.sql")));
  });

  it("name the line of an entry that is wrong", async () => {
    const sql = `sql: { a: { stage: "after" },\nb: { stage: "after", file: "absent.sql" } }`;
    const folder = temporaryFolder({ "types.ts": "", "selvage.config.ts": config(sql) });
    await assert.rejects(
      loadApp(folder),
      /config.ts:5.*Give either[^]*config.ts:6.*Cannot read "absent.sql"/,
    );
  });
});
