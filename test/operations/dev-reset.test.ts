import assert from "node:assert/strict";
import { after, describe, it } from "mocha";
import { settingsIn } from "../../cli/local-settings.js";
import { selvage } from "../project/support.js";
import { sql } from "../support/database.js";
import { stopPrograms } from "../tools/programs.js";
import { appFolder, useDatabase } from "./support.js";

describe("selvage dev --reset", function () {
  this.timeout(180_000);
  const named = useDatabase();
  after(stopPrograms);

  it("empties the embedded dev database, and no other", async () => {
    const folder = appFolder('export const note = db.type("Note", { title: db.string() });');
    const dev = (...flags) =>
      selvage(folder, ["dev", "--port", "0", ...flags], { DATABASE_URL: named.url });
    const urls = () => [...Object.values(settingsIn(folder).databaseUrls), named.url];
    const first = dev();
    await first.prints(/Revision 1: created/);
    for (const url of urls()) await sql(url, "CREATE TABLE marker ()");
    await first.signal("SIGINT");

    await dev("--reset").prints(/Revision 1: created/);
    const marked = urls().map((url) =>
      sql(url, "SELECT FROM pg_tables WHERE tablename = 'marker'"),
    );
    assert.deepEqual(
      (await Promise.all(marked)).map((rows) => rows.length),
      [0, 1, 1],
    );
    const refused = await named.selvage("dev --reset --use-database-url", folder);
    assert.match(refused.stderr, /cannot be used with/);
  });
});
