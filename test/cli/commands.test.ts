import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import path from "node:path";
import { after, before, describe, it } from "mocha";
import { createDatabase } from "../support/database.js";
import { temporaryFolder, writeFiles } from "../support/folders.js";
import { request } from "../support/graphql.js";
import { MAIN, selvageIn } from "./support.js";

const app = (
  fields,
  permit = ", permit: true",
) => `import { db, defineAuth, defineConfig, unsafeAllowAllGqlPermission } from "selvage";
const signedIn = [{ conditions: [[{ user: "_loggedIn" }, "=", true]]${permit} }];
export const note = db.type("Note", { ${fields} })
  .permission({ create: signedIn, read: signedIn, update: [], delete: [] })
  .gqlPermission(unsafeAllowAllGqlPermission);
export default defineConfig({
  name: "notes",
  db: { notes: { files: ["./selvage.config.ts"] } },
  auth: defineAuth("staff", { machineUserAttributes: {}, machineUsers: { admin: {} } }),
});
`;

describe("the command line", () => {
  let db;
  let folder;
  let env;
  const selvage = (args, more = {}) => selvageIn(folder, args.split(" "), { ...env, ...more });
  const save = (text) => writeFiles(folder, { "selvage.config.ts": text });

  before(async () => {
    db = await createDatabase();
    folder = temporaryFolder();
    env = {
      DATABASE_URL: db.url,
      SELVAGE_SECRET: "0f3a9c1e7b5d2468 a strong enough secret for tests",
    };
  });
  after(() => db.drop());

  it("says so when a folder holds no app", async () => {
    const { code, stderr } = await selvage("check");
    assert.equal(code, 1);
    assert.match(stderr, /^error: There is no app in .*selvage init.*\n$/);
  });

  it("checks an app with no database, and fails on warnings only with --strict", async () => {
    save(app("title: db.string()", ""));
    const checked = await selvage("check --json", { DATABASE_URL: "" });
    assert.equal(JSON.parse(checked.stdout).types[0].plural, "Notes");
    assert.match(checked.stderr, /selvage.config.ts:\d+(:\d+)?: warning: /);
    assert.deepEqual([checked.code, (await selvage("check --strict")).code], [0, 1]);
    save(app("title: db.string()"));
    assert.equal(
      (await selvage("check --strict")).stdout,
      "notes is valid: 1 type, 1 permission, 1 auth.\n",
    );
  });

  it("names the file and line of a CUE hook that does not parse, and vendors the packages", async () => {
    const cue = temporaryFolder({
      "note.cue": `import "selvage.dev/schema/tailordb"
Note: tailordb.#Type & {
	Name: "Note"
	Fields: size: {
		Type: tailordb.#TypeInt
		Hooks: CreateExpr: "1 +"
	}
}
`,
    });
    assert.match(
      (await selvageIn(cue, ["check"])).stderr,
      /^note.cue:6(:\d+)?: error: .*CEL of size.hooks.create is not valid/m,
    );
    assert.equal((await selvageIn(cue, ["vendor"])).code, 0);
    assert.ok(fs.existsSync(path.join(cue, "cue.mod/pkg/selvage.dev/schema/tailordb")));
  });

  it("applies only when told to, and never waits for an answer without a terminal", async () => {
    const unconfirmed = await selvage("apply");
    assert.deepEqual([unconfirmed.code, /pass --yes/.test(unconfirmed.stderr)], [1, true]);
    assert.equal((await selvage("history --json")).stdout, "[]\n");
    assert.match((await selvage("apply --yes")).stdout, /CREATE TABLE[^]*Revision 1: created/);
    assert.equal((await selvage("apply")).stdout, "No changes: notes is at revision 1.\n");
    assert.match((await selvage("history")).stdout, /^notes 1 .*created/);
  });

  it("shows one plan as text, JSON and SQL", async () => {
    save(app("title: db.string(), body: db.string({ optional: true })"));
    const sql = 'ALTER TABLE "notes"."Note" ADD COLUMN "body" text';
    assert.equal(
      (await selvage("plan")).stdout,
      `~ type notes/Note\n    + field body (string, optional)\n    -- expand: ACCESS EXCLUSIVE lock on the table (0 kB)\n    ${sql};\n`,
    );
    assert.deepEqual(
      JSON.parse((await selvage("plan --json")).stdout).entries[0].steps.map((step) => [
        step.sql,
        step.lock,
      ]),
      [[sql, "ACCESS EXCLUSIVE"]],
    );
    assert.ok((await selvage("plan --sql")).stdout.includes(`\n${sql};\n`));
  });

  it("serves, accepts its own tokens and credentials, and stops on SIGTERM", async () => {
    const server = spawn(process.execPath, [MAIN, "serve", "--port", "0"], {
      cwd: folder,
      env: { ...process.env, ...env },
    });
    try {
      const [url] = /http:\/\/127.0.0.1:\d+/.exec(await once(server.stdout, "data"));
      const { stdout: token } = await selvage("token admin");
      assert.match(token, /^\S+\n$/);
      const reply = await request(
        url,
        'mutation { createNote(input: {title: "a"}) { title } }',
        token.trim(),
      );
      assert.deepEqual(reply.data, { createNote: { title: "a" } });
      const { clientId, clientSecret } = JSON.parse((await selvage("credentials admin")).stdout);
      const body = new URLSearchParams({
        grant_type: "client_credentials",
        client_id: clientId,
        client_secret: clientSecret,
      });
      assert.equal((await fetch(`${url}/oauth2/token`, { method: "POST", body })).status, 200);
    } finally {
      server.kill("SIGTERM");
    }
    assert.deepEqual(await once(server, "exit"), [0, null]);
  });

  it("says in one sentence what to do about the database, the password and the port", async () => {
    const busy = net.createServer().listen(0, "127.0.0.1").unref();
    await once(busy, "listening");
    const wrong = (part) => ({ DATABASE_URL: Object.assign(new URL(db.url), part).href });
    for (const [args, more, message] of [
      ["plan", wrong({ port: 1 }), /Cannot reach PostgreSQL at .*: start it/],
      ["serve --port 0", wrong({ port: 1 }), /Cannot reach PostgreSQL/],
      [
        "apply --yes",
        wrong({ password: "not-the-password" }),
        /refused the password .*: correct it/,
      ],
      ["token admin", wrong({ pathname: "/nowhere" }), /nowhere does not exist: create it/],
      ["plan", { DATABASE_URL: "not-the-password" }, /write it as postgres:\/\//],
      ["plan", { DATABASE_URL: "" }, /set DATABASE_URL/],
      [`serve --port ${busy.address().port}`, {}, /in use.*--port/],
      ["token admni", {}, /"admin"/],
    ]) {
      const { code, stdout, stderr } = await selvage(args, more);
      assert.deepEqual([code, stdout, stderr.split("\n").length], [1, "", 2], stderr);
      assert.match(stderr, message);
      assert.doesNotMatch(stderr, /not-the-password/);
    }
    busy.close();
    assert.match((await selvage("plan --verbose", wrong({ port: 1 }))).stderr, /^\s+at /m);
  });
});
