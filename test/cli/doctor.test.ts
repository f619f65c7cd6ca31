import assert from "node:assert/strict";
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import path from "node:path";
import { after, before, describe, it } from "mocha";
import { globSync } from "tinyglobby";
import { withConnection } from "../../catalog/connection.js";
import { setSecret } from "../../catalog/secrets.js";
import { readReleasedApps, readWorkspaceId } from "../../catalog/served-app.js";
import { examineDatabase } from "../../cli/doctor/database.js";
import { judgeRuntime } from "../../cli/doctor/runtime.js";
import { judgeServer, judgeTls, judgeTrigrams, judgeVectors } from "../../cli/doctor/server.js";
import { judgeNode, judgePulumiSdk } from "../../cli/doctor/tools.js";
import { KNOWN_VARIABLES } from "../../cli/doctor/variables.js";
import { writeLocalSettings } from "../../cli/local-settings.js";
import { startRuntime } from "../../runtime/index.js";
import { createDatabase, serverUrl, sql } from "../support/database.js";
import { ROOT, temporaryFolder } from "../support/folders.js";
import { notesApp, SECRET, selvageIn } from "./support.js";

const OTHER_SECRET = "9d8c7b6a5f4e3210 another strong secret for tests";
const byName = (checks) => Object.fromEntries(checks.map((check) => [check.name, check]));

function assertIs({ status, message, remedy }, expected, pattern = /./) {
  assert.equal(status, expected, message);
  assert.match(`${message} ${remedy}`, pattern);
  assert.equal(Boolean(remedy), expected === "failed" || expected === "warning");
}

async function doctor(folder, env) {
  const unset = { DATABASE_URL: "", SELVAGE_SECRET: "", SELVAGE_URL: "" };
  const result = await selvageIn(folder, ["doctor", "--json"], { ...unset, ...env });
  const { ok, checks } = JSON.parse(result.stdout);
  assert.deepEqual([result.code, result.stderr], [ok ? 0 : 1, ""]);
  return { ok, text: result.stdout, ...byName(checks) };
}

describe("selvage doctor", () => {
  let db;
  let folder;
  let runtime;
  const urlWith = (parts) => Object.assign(new URL(db.url), parts).href;
  const database = async (databaseUrl = db.url, secret = SECRET) =>
    byName((await examineDatabase({ databaseUrl, secret, embedded: false }, undefined)).checks);

  before(async () => {
    db = await createDatabase();
    folder = temporaryFolder(notesApp("title: db.string()"));
  });
  after(async () => {
    await runtime?.close();
    await db.drop();
    await sql(serverUrl(), `DROP ROLE IF EXISTS ${db.name}`);
  });

  it("finds nothing wrong with an empty database, and leaves it empty", async () => {
    const { stdout, code } = await selvageIn(folder, ["doctor"], { DATABASE_URL: db.url });
    assert.equal(code, 0, stdout);
    assert.match(stdout, /^ok +app +notes loads: 1 type[^]*^ok +catalog +Nothing is deployed/m);
    assert.match(stdout, /\n0 failures, \d+ warnings?\.\n$/);
    assert.deepEqual(await db.query("SELECT FROM pg_namespace WHERE nspname ~ 'selvage'"), []);
  });

  it("passes a deployed and served app", async () => {
    const env = { DATABASE_URL: db.url, SELVAGE_SECRET: SECRET };
    await selvageIn(folder, ["apply", "--yes"], env);
    const entry = { vault: "mail", key: "token", value: "the stored value" };
    await withConnection(db.url, (client) => setSecret(client, SECRET, entry));
    runtime = await startRuntime({ databaseUrl: db.url, secret: SECRET, port: 0, log: () => {} });
    const found = await doctor(folder, { ...env, SELVAGE_URL: runtime.url });
    for (const name of ["node", "cue", "app", "database", "postgresql", "tls", "role", "secret"]) {
      assertIs(found[name], "ok");
    }
    assertIs(found.catalog, "ok", /notes at revision 1/);
    assertIs(found.vaults, "ok", /opens 1 secret/);
    assertIs(found.runtime, "ok", /revision 1, which is the released one/);
    assert.ok(found.ok && !found.text.includes(SECRET) && !found.text.includes(entry.value));
  });

  it("reports every fault at once, each with a remedy, and tells no secret", async () => {
    const more = "throw new Error(`bad ${process.env.SELVAGE_SECRET}`);";
    const found = await doctor(temporaryFolder(notesApp("title: db.string()", { more })), {
      DATABASE_URL: urlWith({ password: "hush1" }),
      SELVAGE_SECRET: "hush-hush-hush",
      SELVAGE_URL: "ftp://me:hush2@127.0.0.1",
      SELVAGE_SECERT: "hush3",
      SELVAGE_MAX_DEPTH: "deep",
      SELVAGE_LOG_FORMAT: "xml",
    });
    assertIs(found.app, "failed", /selvage.config.ts:\d+.*bad \[hidden\]/);
    assertIs(found.database, "failed", /refused the password.* Correct it in DATABASE_URL/);
    assertIs(found.role, "skipped");
    assertIs(found.secret, "failed", /too easy to guess.*openssl rand/);
    assertIs(found.runtime, "failed", /http:\/\/HOST:PORT/);
    assertIs(found.variables, "warning", /SELVAGE_SECERT\. Did you mean "SELVAGE_SECRET"\?/);
    assertIs(found.settings, "failed", /SELVAGE_MAX_DEPTH must.*\nSELVAGE_LOG_FORMAT must/);
    assert.doesNotMatch(found.text, /hush/);
  });

  it("runs the CUE evaluator, and installs no Pulumi", async () => {
    const cache = temporaryFolder();
    const project = temporaryFolder({
      "Pulumi.yaml": "name: notes\nruntime: nodejs\n",
      "note.cue": `import "selvage.dev/schema/tailordb"
Note: tailordb.#Type & {Name: "Note", Fields: size: Type: tailordb.#TypeInt}`,
    });
    const env = { PATH: cache, HOME: cache, XDG_CACHE_HOME: cache, SELVAGE_PULUMI: "build" };
    const found = await doctor(project, env);
    assertIs(found.cue, "ok", /runs/);
    assert.match(found.app.message, /loads: 1 type/);
    assertIs(found.pulumi, "failed", /there is no Go/);
    assertIs(found["pulumi-sdk"], "failed", /npm install "@pulumi\/pulumi@/);
    assertIs(found.database, "warning", /No database is named/);
    assert.deepEqual(globSync("**/pulumi*", { cwd: cache, onlyFiles: false, dot: true }), []);
  });

  it("only warns of an old Pulumi, a folder with no app, and a dev that has stopped", async () => {
    const place = temporaryFolder({ "bin/pulumi": "#!/bin/sh\necho v3.100.0\n", ".selvage/a": "" });
    fs.chmodSync(path.join(place, "bin/pulumi"), 0o755);
    const stopped = `postgres://me@localhost/shop?host=${place}`;
    const databaseUrls = { dev: stopped, start: stopped };
    writeLocalSettings(place, { command: "dev", databaseUrls, secret: SECRET });
    const found = await doctor(place, { PATH: path.join(place, "bin") });
    assertIs(found.pulumi, "warning", /3\.100\.0.* is older/);
    assertIs(found.app, "warning", /no app in/);
    assertIs(found.database, "warning", /embedded database is not running/);
    assert.ok(found.ok);
  });

  it("knows which key opens the stored secrets", async () => {
    assertIs((await database(db.url, OTHER_SECRET)).vaults, "failed", /not open mail\/token/);
    const rotating = { SELVAGE_SECRET: OTHER_SECRET, SELVAGE_PREVIOUS_SECRET: SECRET };
    const { vaults } = await doctor(folder, { DATABASE_URL: db.url, ...rotating });
    assertIs(vaults, "warning", /secret rotate/);
  });

  it("tells a role that serves from one that lacks rights", async () => {
    const role = db.name;
    await db.query(`CREATE ROLE ${role} LOGIN PASSWORD 'password'`);
    const judged = async () =>
      (await database(urlWith({ username: role, password: "password" }))).role;
    assertIs(await judged(), "failed", /lacks rights on _selvage\./);
    await db.query(`GRANT USAGE ON SCHEMA _selvage, notes TO ${role};
      GRANT SELECT ON ALL TABLES IN SCHEMA _selvage, notes TO ${role}`);
    assertIs(await judged(), "failed", /lacks rights on notes\.Note/);
    await db.query(`GRANT INSERT, UPDATE, DELETE ON notes."Note" TO ${role}`);
    assertIs(await judged(), "ok", /can serve, and cannot deploy/);
  });

  it("notices a runtime that is behind, serves something else, or is not one", async () => {
    const released = await withConnection(db.url, async (client) => ({
      apps: await readReleasedApps(client),
      workspaceId: await readWorkspaceId(client),
    }));
    const judge = (url, app, more = {}) =>
      judgeRuntime({ url, embedded: false }, app, { ...released, ...more });
    const apps = [{ app: "notes", revision: 2 }];
    assertIs(
      await judge(runtime.url, "notes", { apps }),
      "failed",
      /revision 1, but 2 is released/,
    );
    assertIs(await judge(runtime.url, "shop"), "failed", /--app shop/);
    assertIs(await judge(runtime.url, "notes", { workspaceId: "a" }), "failed", /another database/);
    let answers = true;
    const other = http.createServer((request, response) =>
      answers ? response.end("hello") : request.socket.destroy(),
    );
    await once(other.listen(0, "127.0.0.1").unref(), "listening");
    const url = `http://me:hush@127.0.0.1:${other.address().port}`;
    assertIs(await judge(url, "notes"), "failed", /^http:\/\/127.* is not a Selvage runtime/);
    answers = false;
    assertIs(await judge(url, "notes"), "failed", /^http:\/\/127.* does not answer/);
    other.close();
  });

  it("notices a catalog of another version, and a database that takes no writes", async () => {
    await runtime.close();
    runtime = undefined;
    await db.query("INSERT INTO _selvage.upgrades (number) VALUES (999)");
    assertIs((await database()).catalog, "failed", /version 999.* Upgrade the selvage package/);
    await db.query("DELETE FROM _selvage.upgrades WHERE number > 1");
    assertIs((await database()).catalog, "warning", /Version 1,/);
    await db.query(`ALTER DATABASE ${db.name} SET default_transaction_read_only = on`);
    assertIs((await database()).postgresql, "failed", /takes no writes/);
  });

  it("judges versions, TLS and extensions", () => {
    assertIs(judgeNode("18.20.0"), "failed");
    assertIs(judgeNode("22.12.0"), "ok");
    assertIs(judgePulumiSdk(ROOT), "ok");
    const old = { "node_modules/@pulumi/pulumi/package.json": '{"version": "3.1.0"}' };
    assertIs(judgePulumiSdk(temporaryFolder(old)), "failed", /is 3\.1\.0/);
    assertIs(judgeServer({ version: "13.2", encoding: "UTF8" }), "warning", /older/);
    assertIs(judgeServer({ version: "18beta1", encoding: "LATIN1" }), "warning", /LATIN1/);
    assertIs(judgeTls({ encrypted: false }), "warning", /Not encrypted/);
    assertIs(judgeTls({ encrypted: true, verified: false }), "warning", /not checked/);
    assertIs(judgeTls({ encrypted: true, verified: true }), "ok");
    assertIs(judgeTrigrams({ trigrams: "forbidden" }, true), "failed", /CREATE EXTENSION/);
    assertIs(judgeTrigrams({ trigrams: "absent" }, false), "skipped");
    assertIs(judgeVectors({}, true), "warning", /scores every row/);
  });

  it("knows just the variables that the source names", () => {
    const sources = globSync("{catalog,cli,provider,runtime,sandbox,sdk,tools}/**/*.{ts,mjs}", {
      cwd: ROOT,
      ignore: "cli/doctor/**",
    });
    const named = sources.flatMap(
      (file) =>
        fs.readFileSync(path.join(ROOT, file), "utf8").match(/\bSELVAGE_\w*[A-Z\d]\b/g) ?? [],
    );
    assert.deepEqual(
      KNOWN_VARIABLES.toSorted(),
      [...new Set(named)].sort(),
      "cli/doctor/variables.ts",
    );
  });
});
