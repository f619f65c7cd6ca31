import assert from "node:assert/strict";
import { after, before, describe, it } from "mocha";
import { selvageIn } from "../cli/support.js";
import { served, SHOP } from "../operating/support.js";
import { SECRET } from "../runtime/support.js";
import { createDatabase } from "../support/database.js";
import { deploy } from "../support/deploy.js";
import { temporaryFolder } from "../support/folders.js";
import { assertSignsIn } from "./link.js";

describe("selvage console", () => {
  let database, server;
  const run = (args: string[], env = {}) =>
    selvageIn(temporaryFolder(), ["console", ...args], {
      SELVAGE_SECRET: SECRET,
      SELVAGE_URL: "",
      ...env,
    });

  before(async () => {
    database = await createDatabase();
    await deploy(database.url, SHOP);
    server = await served(database.url);
  });
  after(async () => {
    await server.stop();
    await database.drop();
  });

  it("prints only a link, which signs in to selvage serve for as long as was asked", async () => {
    const asked = Math.floor(Date.now() / 1000);
    const { stdout } = await run(["--minutes", "600"], { SELVAGE_URL: server.url });
    assert.match(stdout, /^http:\S+\n$/);
    const issued = Number(/sign-in=(\d+)/.exec(stdout)[1]) - 600 * 60;
    assert.ok(issued >= asked && issued <= Date.now() / 1000);
    await assertSignsIn(stdout.trim());
  });

  for (const [what, args, env, message] of [
    ["no address", [], {}, /--url or SELVAGE_URL/],
    ["an address without a scheme", ["--url", "localhost:4000"], {}, /--url cannot be read/],
    ["no secret", ["--url", "http://127.0.0.1:4000"], { SELVAGE_SECRET: "" }, /SELVAGE_SECRET/],
  ]) {
    it(`refuses ${what}`, async () => {
      const { code, stdout, stderr } = await run(args, env);
      assert.deepEqual([code, stdout], [1, ""]);
      assert.match(stderr, message);
    });
  }

  it("is left out by serve --no-console", async () => {
    const bare = await served(database.url, ["--no-console"]);
    try {
      assert.equal((await fetch(`${bare.url}/console`)).status, 404);
    } finally {
      await bare.stop();
    }
  });
});
