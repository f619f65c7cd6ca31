import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { afterEach, beforeEach, describe, it } from "mocha";
import { serverUrl, sql } from "../support/database.js";
import { ROOT } from "../support/folders.js";
import { createProject, touched } from "./project.js";

const note = (target = "", description = '"A note"') => `
  const note = new Type("note", { namespace: "shop", name: "Note", description: ${description}, fields: [], ${target} });
  new Release("shop", { name: "shop", members: [note], ${target} });`;

/** A resource whose output is unknown in any preview that creates or changes it. */
const later = (value) => `
  const later = new pulumi.dynamic.Resource(
    { create: async ({ given }) => ({ id: "later", outs: { value: given } }), diff: async (id, olds, news) => ({ changes: olds.value !== news.given }), update: async (id, olds, { given }) => ({ outs: { value: given } }) },
    "later", { given: ${value}, value: undefined }, { additionalSecretOutputs: ${value.includes("secret") ? '["value"]' : "[]"} });`;

describe("what Pulumi keeps and knows", () => {
  let project;
  let role;
  beforeEach(async () => {
    project = await createProject();
    role = `${project.db.name}_owner`;
    await project.db.query(
      `CREATE ROLE ${role} LOGIN; ALTER DATABASE ${project.db.name} OWNER TO ${role}`,
    );
  });
  afterEach(async () => {
    await project.db.drop();
    await sql(serverUrl(), `DROP ROLE ${role}`);
  });

  async function setPassword(password) {
    await project.db.query(`ALTER ROLE ${role} PASSWORD '${password}'`);
    return Object.assign(new URL(project.db.url), { username: role, password }).href;
  }

  it("runs the installed code, not the code that deployed, and an upgrade causes no DDL", async () => {
    const installed = path.join(project.folder, "node_modules/selvage");
    fs.rmSync(installed);
    const skipped = /dist\/(test|assets)$/;
    fs.cpSync(path.join(ROOT, "dist"), path.join(installed, "dist"), {
      recursive: true,
      filter: (file) => !skipped.test(file),
    });
    fs.copyFileSync(path.join(ROOT, "package.json"), path.join(installed, "package.json"));
    fs.symlinkSync(path.join(ROOT, "node_modules"), path.join(installed, "node_modules"));
    project.program(note());
    await project.up();

    const log = path.join(project.folder, "fixed.log");
    const lifecycle = "node_modules/selvage/dist/provider/lifecycle/state.js";
    const mark = `process.getBuiltinModule("fs").appendFileSync(${JSON.stringify(log)}, "x");`;
    project.edit(
      lifecycle,
      "function checkFormat({ format }) {",
      `function checkFormat({ format }) { ${mark}`,
    );
    project.edit(
      "node_modules/selvage/dist/provider/resources/selvage-resource.js",
      "const load =",
      "void 0; const load =",
    );
    await project.refresh("--expect-no-changes");
    assert.ok(fs.existsSync(log));
    await project.up("--expect-no-changes");
    assert.equal((await project.revisions()).length, 1);
    fs.rmSync(log);
    await project.destroy();
    assert.ok(fs.existsSync(log));
    assert.equal(await project.served(), undefined);
  });

  it("understands a stack and a database that the first release wrote", async () => {
    const fixtures = path.join(ROOT, "test/pulumi/fixtures");
    await project.db.query(fs.readFileSync(path.join(fixtures, "format-1.sql"), "utf8"));
    await project.pulumi("stack", "import", "--file", path.join(fixtures, "format-1.state"));
    project.write({ "index.mjs": fs.readFileSync(path.join(fixtures, "format-1.mjs")) });
    await project.up("--refresh", "--expect-no-changes");
    assert.equal((await project.served()).types.length, 2);
    await project.destroy();
    assert.equal(await project.served(), undefined);
    assert.deepEqual(await project.db.query('SELECT title FROM shop."Note"'), [{ title: "kept" }]);
  });

  it("never stores or shows a configured password, and uses the new one after a rotation", async () => {
    const configure = async (password) =>
      project.pulumi(
        "config",
        "set",
        "--secret",
        "selvage:databaseUrl",
        await setPassword(password),
      );
    project.env.DATABASE_URL = "";
    project.program(note());
    assert.match(await project.fails("preview"), /No database is named: set DATABASE_URL/);
    await project.pulumi("config", "set", "selvage:databaseUrl", await setPassword("in-clear"));
    assert.match(await project.pulumi("preview"), /set it again with --secret/);
    await configure("first-password");
    const shown = [
      await project.pulumi("up", "--yes", "--diff"),
      await project.pulumi("stack", "export"),
    ];
    await setPassword("second-password");
    shown.push(await project.fails("refresh", "--yes", "--skip-preview"));
    assert.match(shown.at(-1), /refused the password for user ".*_owner": correct it/);
    await configure("second-password");
    shown.push(await project.refresh(), await project.destroy());
    assert.doesNotMatch(shown.join(), /first-password|second-password/);
  });

  it("encrypts a URL given in the program, and gets past its rotated password", async () => {
    project.env.GIVEN = await setPassword("first-password");
    project.env.DATABASE_URL = "";
    project.program(note("databaseUrl: process.env.GIVEN"));
    const shown = [
      await project.pulumi("up", "--yes", "--diff"),
      await project.pulumi("stack", "export"),
    ];
    project.env.GIVEN = project.env.DATABASE_URL = await setPassword("second-password");
    shown.push(await project.refresh(), await project.pulumi("stack", "export"));
    project.env.DATABASE_URL = "";
    shown.push(
      await project.up("--diff"),
      await project.refresh(),
      await project.pulumi("stack", "export"),
    );
    assert.equal((await project.revisions()).length, 1);
    assert.doesNotMatch(shown.join(), /first-password|second-password/);
  });

  it("previews an app whose database does not exist yet, and says what it cannot plan", async () => {
    project.env.GIVEN = project.db.url;
    project.env.DATABASE_URL = "postgres://127.0.0.1:1/unused";
    project.write({
      "app/note.cue":
        'import "selvage.dev/schema/tailordb"\nNote: tailordb.#Type & {Name: "Note"}\n',
    });
    project.program(`${later("pulumi.secret(process.env.GIVEN)")}
      new Application("app", { source: "./app", databaseUrl: later.value });`);
    const output = await project.pulumi("preview");
    assert.match(output, /Type \(app\/Note\):\s+Cannot be planned yet: the database's address/);
    assert.deepEqual(touched(output), ["+ Release app", "+ Type app/Note"]);
    assert.match(await project.up(), /CREATE TABLE "app"."Note"/);
    assert.equal((await project.served("app")).types.length, 1);
    await project.pulumi("preview", "--expect-no-changes");
  });

  it("never takes an unknown value for no change, and never stores the placeholder", async () => {
    project.program(later('"first"') + note("", "later.value"));
    await project.up();
    project.program(later('"second"') + note("", "later.value"));
    const output = await project.pulumi("up", "--yes");
    const [preview] = output.split("Updating (dev)");
    assert.match(preview, /Cannot be planned yet: its definition/);
    assert.deepEqual(touched(preview), ["~ Release shop", "~ Type note"]);
    const stored = await project.db.query(
      "SELECT body->>'description' AS text FROM _selvage.definitions WHERE kind = 'type' ORDER BY 1",
    );
    assert.deepEqual(stored, [{ text: "first" }, { text: "second" }]);
  });
});
