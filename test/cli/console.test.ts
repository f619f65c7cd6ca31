import assert from "node:assert/strict";
import { after, afterEach, before, describe, it } from "mocha";
import { judgePass } from "../../runtime/console/operators.js";
import { selvage as startSelvage } from "../project/support.js";
import { createDatabase } from "../support/database.js";
import { temporaryFolder } from "../support/folders.js";
import { stopPrograms } from "../tools/programs.js";
import { notesApp, SECRET, selvageIn } from "./support.js";

const UNSET = { DATABASE_URL: "", SELVAGE_URL: "", SELVAGE_SECRET: "" };
const LOCAL = { url: "http://127.0.0.1:4001", secret: `${SECRET}, kept by dev` };

function folderOfDev() {
  const settings = { ...LOCAL, command: "dev", databaseUrls: { dev: "postgres:///dev" } };
  return temporaryFolder({ ".selvage/settings.json": JSON.stringify(settings) });
}

function linkIn(folder: string, args: string[], env = {}) {
  return selvageIn(folder, ["console", ...args], { ...UNSET, ...env });
}

describe("selvage console", () => {
  it("prints only a link, which lasts as long as was asked", async () => {
    const args = ["--url", "https://api.example.com/query", "--minutes", "60"];
    const asked = Math.floor(Date.now() / 1000);
    const { stdout, stderr } = await linkIn(folderOfDev(), args, { SELVAGE_SECRET: SECRET });
    const [, pass] = /^https:\/\/api\.example\.com\/console#sign-in=(\S+)\n$/.exec(stdout);
    assert.deepEqual([judgePass(SECRET, "link", pass), stderr], ["valid", ""]);
    const issued = parseInt(pass) - 3600;
    assert.ok(issued >= asked && issued <= Date.now() / 1000, pass);
  });

  it("finds the runtime of dev, and warns when its key signs a link to another", async () => {
    const { stdout, stderr } = await linkIn(folderOfDev(), []);
    const [address, pass] = stdout.trim().split("#sign-in=");
    assert.deepEqual([address, stderr], [`${LOCAL.url}/console`, ""]);
    assert.equal(judgePass(LOCAL.secret, "link", pass), "valid");
    const other = await linkIn(folderOfDev(), ["--url", "https://api.example.com"]);
    assert.match(other.stderr, /^warning: .* local runtime.*SELVAGE_SECRET/);
  });

  it("says which setting is missing or wrong", async () => {
    for (const [args, message] of [
      [[], /^error: No runtime is named/],
      [["--url", "localhost:4000"], /^error: --url cannot be read: write it as http:/],
      [["--url", LOCAL.url], /^error: SELVAGE_SECRET is not set/],
    ]) {
      const { code, stdout, stderr } = await linkIn(temporaryFolder(), args);
      assert.deepEqual([code, stdout], [1, ""]);
      assert.match(stderr, message);
    }
  });
});

describe("selvage serve", () => {
  let db;
  let folder;
  let env;

  before(async () => {
    db = await createDatabase();
    folder = temporaryFolder(notesApp("title: db.string()"));
    env = { DATABASE_URL: db.url, SELVAGE_SECRET: SECRET };
    await startSelvage(folder, ["apply", "--yes"], env).succeeds();
  });
  afterEach(stopPrograms);
  after(() => db.drop());

  for (const [flags, status] of [
    [[], 200],
    [["--no-console", "--workers", "2"], 404],
  ]) {
    it(`answers /console with ${status} given [${flags.join(" ")}]`, async () => {
      const server = startSelvage(folder, ["serve", "--port", "0", ...flags], env);
      const [url] = await server.prints(/http:\/\/127\.0\.0\.1:\d+(?=\/query)/);
      assert.equal((await fetch(`${url}/console`)).status, status);
      await server.signal("SIGTERM");
    });
  }
});
