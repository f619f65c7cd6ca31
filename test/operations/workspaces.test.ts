import assert from "node:assert/strict";
import { afterEach, beforeEach, describe, it } from "mocha";
import { directDeployer } from "../../provider/reconciler/index.js";
import { applyWorkspaces } from "../../provider/workspaces/index.js";
import { parseDatabaseList } from "../../provider/workspaces/list.js";
import { selvageIn } from "../cli/support.js";
import { createDatabase } from "../support/database.js";
import { deploy, manifestOf } from "../support/deploy.js";
import { writeFiles } from "../support/folders.js";
import { connect } from "../../catalog/connection.js";
import { appFolder, field, type, until } from "./support.js";

describe("many workspaces", () => {
  let dbs;
  beforeEach(async () => {
    dbs = await Promise.all([1, 2, 3].map(() => createDatabase()));
    for (const { url } of dbs) await deploy(url, { types: [type("Note", [field("title")])] });
  });
  afterEach(() => Promise.all(dbs.map((db) => db.drop())));

  it("each get a result, a failure stops no other, and a rerun touches only those left", async () => {
    const folder = appFolder('export const note = db.type("Note", { title: db.string() });');
    const absent = `${dbs[0].url}_absent`;
    const list = `# customers\r\nacme ${dbs[0].url}\r\n\r\nbolt  ${dbs[1].url}\n${absent}\n${dbs[2].url}\n`;
    writeFiles(folder, { list });
    await dbs[1].query('INSERT INTO shop."Note" DEFAULT VALUES');
    const apply = async (...flags) => {
      const { code, stdout, stderr } = await selvageIn(folder, [
        "apply",
        "--databases",
        "list",
        "--json",
        ...flags,
      ]);
      assert.ok(!(stdout + stderr).includes(`:${new URL(absent).password}@`));
      const results = JSON.parse(stdout);
      return [
        code,
        ...results.map(({ status, revision, error }) => error?.code ?? `${status} ${revision}`),
      ];
    };

    const [refused, missing] = ["DEPLOY_REFUSED", "DATABASE_MISSING"];
    assert.deepEqual(await apply("--dry-run"), [1, "pending 1", refused, missing, "pending 1"]);
    assert.match((await selvageIn(folder, ["apply", "--databases", "list"])).stderr, /pass --yes/);
    assert.deepEqual(await apply("--yes"), [1, "applied 2", refused, missing, "applied 2"]);

    await dbs[1].query(`UPDATE shop."Note" SET title = ''`);
    writeFiles(folder, { list: list.replace(absent, "") });
    const written = () => dbs[0].query("SELECT key, xmin::text FROM _selvage.claims ORDER BY key");
    const before = await written();
    assert.deepEqual(await apply("--yes"), [0, "unchanged 2", "applied 2", "unchanged 2"]);
    assert.deepEqual(await written(), before);
  });

  it("are worked on no more at once than asked", async () => {
    const readers = await Promise.all(dbs.map(({ url }) => connect(url)));
    for (const reader of readers) await reader.query('BEGIN; SELECT FROM shop."Note"');
    const begun = new Set();
    const rollout = applyWorkspaces(
      dbs.map(({ url }, index) => ({ name: `w${index}`, databaseUrl: url })),
      {
        manifest: manifestOf({ types: [type("Note", [field("title"), field("body")])] }),
        deployer: directDeployer(),
        parallel: 2,
        onProgress: (name) => begun.add(name),
      },
    );
    await until(() => begun.size >= 2);
    const clients =
      "SELECT FROM pg_stat_activity WHERE datname = $1 AND backend_type = 'client backend'";
    assert.equal((await dbs[0].query(clients, [dbs[2].name])).length, 1);
    await Promise.all(readers.map((reader) => reader.end()));
    assert.deepEqual(
      (await rollout).map(({ status }) => status),
      ["applied", "applied", "applied"],
    );
  });
});

describe("a list of databases", () => {
  for (const [fault, line] of [
    ["another scheme", "mysql://u:hunter2@h/d"],
    ["a bare slash in a password", "postgres://u:1/hunter2@h/d"],
    ["a bare question mark in a password", "postgres://u:1?hunter2@h/d"],
    ["a name used twice", "one postgres://u:hunter2@h/other"],
    ["a URL listed twice", "two postgres://u:hunter2@h/first"],
  ]) {
    it(`is refused for ${fault}, by line and without the password`, () => {
      assert.throws(
        () => parseDatabaseList(`one postgres://u:hunter2@h/first\n${line}`, "list"),
        ({ message }) => message.startsWith("list:2: ") && !message.includes("hunter2"),
      );
    });
  }
});
