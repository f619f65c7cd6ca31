import assert from "node:assert/strict";
import { after, describe, it } from "mocha";
import { selvageIn } from "../cli/support.js";
import { createProject } from "../pulumi/project.js";
import { sql } from "../support/database.js";

describe("adopting tables with Pulumi", () => {
  let project;
  after(() => project?.db.drop());

  it("shows the SQL, waits for consent, keeps the rows and settles", async () => {
    project = await createProject();
    const { url } = project.db;
    await sql(
      url,
      `CREATE TABLE "Tag" (id uuid PRIMARY KEY, label varchar(9));
       CREATE TABLE notes (id uuid PRIMARY KEY, tag_id uuid REFERENCES "Tag");
       INSERT INTO "Tag" VALUES (gen_random_uuid(), 'red');
       INSERT INTO notes SELECT gen_random_uuid(), id FROM "Tag"`,
    );
    const pulled = await selvageIn(project.folder, ["pull"], { DATABASE_URL: url });
    assert.equal(pulled.code, 0, pulled.stderr);
    project.program('new Application("shop", { source: "." });');
    assert.match(await project.fails("preview"), /allow: \["TABLE_ADOPTED"\]/);

    project.program('new Application("shop", { source: ".", allow: ["TABLE_ADOPTED"] });');
    assert.match(await project.up(), /ALTER TABLE "public"."notes" RENAME TO "Note"/);
    const joined = 'SELECT label FROM "Note" JOIN "Tag" t ON t.id = tag_id';
    assert.deepEqual(await sql(url, joined), [{ label: "red" }]);
    await project.pulumi("preview", "--expect-no-changes");
  });
});
