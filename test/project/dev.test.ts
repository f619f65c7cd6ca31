import assert from "node:assert/strict";
import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import path from "node:path";
import { after, before, describe, it } from "mocha";
import { assertSignsIn } from "../console/link.js";
import { createDatabase, type TestDatabase } from "../support/database.js";
import { temporaryFolder } from "../support/folders.js";
import { type Program, stopPrograms } from "../tools/programs.js";
import {
  assertStarterWorks,
  assertStopsCleanly,
  edit,
  newProject,
  selvage,
  served,
} from "./support.js";

describe("selvage dev", function () {
  this.timeout(180_000);
  let folder: string;
  let customerFile: string;
  let named: TestDatabase;
  let server: Program;
  let api: Awaited<ReturnType<typeof served>>;

  const tablesOfNamed = () => named.query("SELECT FROM pg_tables WHERE schemaname = 'main'");

  before(async () => {
    named = await createDatabase();
    folder = await newProject("ts");
    customerFile = path.join(folder, "app/types/customer.ts");
    server = selvage(folder, ["dev", "--port", "0"], { DATABASE_URL: named.url });
    api = await served(server);
  });

  after(async () => {
    await stopPrograms();
    await named.drop();
  });

  it("serves the app from its own database, whatever DATABASE_URL names", async () => {
    await assertStarterWorks(api);
    assert.deepEqual(await tablesOfNamed(), []);
  });

  it("prints a link that signs in to the console", async () => {
    await assertSignsIn((await server.prints(/^Console: (\S+)\n/m))[1]);
  });

  it("keeps its state private and out of git", () => {
    assert.equal(fs.statSync(path.join(folder, ".selvage")).mode & 0o777, 0o700);
    assert.equal(fs.readFileSync(path.join(folder, ".selvage/.gitignore"), "utf8"), "*\n");
  });

  it("serves a saved change", async () => {
    edit(
      customerFile,
      "name: db.string(),",
      "name: db.string(), city: db.string({ optional: true }),",
    );
    await server.prints(/Revision 2: /);
    assert.deepEqual((await api.post("{ customers { edges { node { name city } } } }")).data, {
      customers: { edges: [{ node: { name: "Ada", city: null } }] },
    });
  });

  it("keeps the old revision serving after a broken save and a refused one", async () => {
    edit(customerFile, "city: db.string(", "city: db.string(]");
    await server.prints(/customer\.ts:\d+.*error[^]*Revision 2 still serves/);
    edit(customerFile, "city: db.string(]", "age: db.int(), city: db.string(");
    await server.prints(/still serves[^]*age[^]*Revision 2 still serves/);
    assert.equal((await api.paste()).errors, undefined);
    edit(customerFile, "age: db.int(), ", "");
    await server.prints(/No change from revision 2/);
  });

  it("lets a second terminal plan, get a token and preview with Pulumi", async () => {
    assert.doesNotMatch(await selvage(folder, ["plan", "--sql"]).succeeds(), /CREATE TABLE/);
    const token = (await selvage(folder, ["token", "admin"]).succeeds()).trim();
    assert.equal((await api.post("{ customers { total } }", token)).data.customers.total, 1);
    assert.match(await selvage(folder, ["pulumi", "preview"]).succeeds(), /CREATE TABLE/);
  });

  it("tells a second run in the folder so, in one sentence", async () => {
    assert.match(await selvage(folder, ["start"]).fails(), /^.*is already running.*\n$/);
  });

  it("stops cleanly on Ctrl-C", async () => {
    await assertStopsCleanly(server, folder);
    assert.equal((await server.ended).code, 0);
  });

  it("says in one sentence that its port is busy", async () => {
    const other = net.createServer().listen(0, "127.0.0.1");
    await once(other, "listening");
    const port = String((other.address() as net.AddressInfo).port);
    for (const command of ["dev", "start"]) {
      const message = await selvage(folder, [command, "--port", port]).fails();
      assert.match(message, new RegExp(`^.*${port}.*--port.*\\n$`));
    }
    other.close();
  });

  it("applies to DATABASE_URL when asked to, and never with the local secret", async () => {
    const args = ["dev", "--port", "0", "--use-database-url"];
    const env = { DATABASE_URL: named.url };
    assert.match(await selvage(folder, args, env).fails(), /SELVAGE_SECRET/);
    await served(selvage(folder, args, { ...env, SELVAGE_SECRET: "0123456789abcdef".repeat(2) }));
    assert.equal((await tablesOfNamed()).length, 2);
  });

  it("leaves nothing in a folder that holds no app", async () => {
    const empty = temporaryFolder();
    assert.match(await selvage(empty, ["dev", "--port", "0"]).fails(), /^.*no app.*\n$/);
    assert.deepEqual(fs.readdirSync(empty), []);
  });
});
