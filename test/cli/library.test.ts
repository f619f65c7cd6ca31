import assert from "node:assert/strict";
import path from "node:path";
import { after, before, describe, it } from "mocha";
import { show, truncate } from "../../cli/library.js";
import { createDatabase } from "../support/database.js";
import { temporaryFolder } from "../support/folders.js";
import { selvageIn } from "./support.js";

const appNamed = (name: string) => ({
  [`${name}/selvage.config.ts`]: `import { defineConfig } from "selvage";
    export default defineConfig({ name: "${name}", db: { ${name}: { files: ["./types.ts"] } } });`,
  [`${name}/types.ts`]: `import { db } from "selvage";
    export const note = db.type("Note", { text: db.string() });
    export const tag = db.type("Tag", { text: db.string() });`,
});

describe("selvage/cli, on a database of several apps", () => {
  const environment = { ...process.env };
  const TABLES = ['north."Note"', 'north."Tag"', 'south."Note"'];
  let database;
  let configPath;

  async function counts() {
    const each = TABLES.map((table, n) => `(SELECT count(*)::int FROM ${table}) AS n${n}`);
    const [row] = await database.query(`SELECT ${each.join(", ")}`);
    return Object.values(row);
  }

  before(async () => {
    database = await createDatabase();
    const folder = temporaryFolder({ ...appNamed("north"), ...appNamed("south") });
    configPath = path.join(folder, "north/selvage.config.ts");
    Object.assign(process.env, { DATABASE_URL: database.url, SELVAGE_URL: "http://127.0.0.1:1" });
    for (const name of ["north", "south"]) {
      const { code, stderr } = await selvageIn(folder, ["apply", name, "--yes"], {});
      assert.equal(code, 0, stderr);
    }
    for (const table of TABLES) {
      await database.query(`INSERT INTO ${table} (id, text) VALUES (gen_random_uuid(), 'kept')`);
    }
  });
  after(() => {
    for (const name of Object.keys(process.env)) Reflect.deleteProperty(process.env, name);
    Object.assign(process.env, environment);
  });

  it("takes the app from configPath", async () => {
    assert.equal((await show({ configPath })).name, "north");
  });

  it("empties nothing unless it is told what, and of which app", async () => {
    for (const choice of [{}, { namespace: "north", types: [] }, { all: true, types: ["Tag"] }]) {
      await assert.rejects(truncate({ app: "north", ...choice }), { code: "INVALID_ARGUMENTS" });
    }
    await assert.rejects(truncate({ all: true }), { code: "SEVERAL_APPS" });
    assert.deepEqual(await counts(), [1, 1, 1]);
  });

  it("empties the named types, or all, of that app alone", async () => {
    await truncate({ configPath, types: ["Note"] });
    assert.deepEqual(await counts(), [0, 1, 1]);
    await truncate({ app: "north", all: true });
    assert.deepEqual(await counts(), [0, 0, 1]);
  });
});
