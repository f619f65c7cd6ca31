import assert from "node:assert/strict";
import { after, before, describe, it } from "mocha";
import { selvageIn } from "../cli/support.js";
import { createProject } from "../pulumi/project.js";

const APP = `import { db, defineConfig } from "selvage";
export const note = db.type("Note", { title: db.string().hooks({ create: () => "new" }), /* more */ });
export default defineConfig({ name: "shop", db: { shop: { files: ["./selvage.config.ts"] } } });
`;

describe("operations on an app that Pulumi deploys", function () {
  this.timeout(240_000);
  let project;
  const selvage = async (args) => {
    const env = { DATABASE_URL: project.db.url };
    const { code, stderr } = await selvageIn(project.folder, args.split(" "), env);
    assert.notEqual(code, 1, stderr);
    return code;
  };

  before(async () => {
    project = await createProject({ "app/selvage.config.ts": APP });
    project.program('new Application("shop", { source: "./app" });');
    await project.up();
  });
  after(() => project.db.drop());

  it("shows drift to refresh, and repairs it with up --refresh", async () => {
    await project.db.query(`
      UPDATE _selvage.bundles SET source = '1';
      UPDATE _selvage.definitions SET body = '{"name": "shop", "cors": ["*"]}' WHERE kind = 'app';
      ALTER TABLE shop."Note" ALTER title SET DEFAULT 'x'`);
    assert.equal(await selvage("drift app"), 2);
    await project.refresh();
    const state = await project.pulumi("stack", "export");
    for (const seen of [/script \w+ was altered/, /definition was altered/, /title .*default/]) {
      assert.match(state, seen);
    }
    await project.up("--refresh");
    assert.equal(await selvage("drift app"), 0);
  });

  it("leaves the stack its claims after a rollback, so that up deploys the code again", async () => {
    project.edit("app/selvage.config.ts", "/* more */", "body: db.string({ optional: true })");
    await project.up();
    await selvage("rollback 1 --yes");
    assert.equal(await selvage("drift app"), 2);
    await project.up();
    assert.equal(await selvage("drift app"), 0);
  });

  it("shows no change after a purge", async () => {
    project.edit("app/selvage.config.ts", "body: db.string({ optional: true })", "");
    await project.up();
    await selvage("purge Note.body --yes");
    assert.equal((await project.revisions()).at(-1).summary, "purged shop/Note.body");
    await project.up("--refresh", "--expect-no-changes");
  });
});
