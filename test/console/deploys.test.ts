import assert from "node:assert/strict";
import { before, describe, it } from "mocha";
import { appOf, type } from "../runtime/support.js";
import { MARKUP, useConsole } from "./support.js";

const shop = (fields, env = {}) =>
  appOf([type("Part", fields)], {}, { app: { name: "shop", env } });

describe("the console's deploys", () => {
  const ui = useConsole(shop({ name: "string", colour: "string" }));
  before(async () => {
    await ui.app.client().create("Part", { name: "Hex bolt", colour: "zinc" });
    const title = { type: "string", renamedFrom: "name", description: MARKUP };
    await ui.app.deploy(shop({ title }, { TOKEN: "hush" }));
  });

  it("shows a revision's summary, SQL and differences", async () => {
    const page = await ui.open("/deploys");
    const revision = page.getByRole("region", { name: "Revision 2" });
    await revision.getByText(/RENAME COLUMN "name" TO "title"/).waitFor();
    await revision.getByRole("button", { name: "Differences in type shop/Part" }).click();
    await revision.getByRole("deletion").getByText('"name": "colour"').waitFor();
    await revision.getByRole("insertion").getByText("<img src=x").waitFor();
    await revision.getByRole("button", { name: "Differences in app shop" }).click();
    await revision.getByRole("insertion").getByText("TOKEN").waitFor();
    assert.doesNotMatch(await page.content(), /hush/);
    await ui.assertAccessible();

    await page.getByRole("link", { name: /^Revision 1/ }).click();
    await page.reload();
    await page.getByRole("region", { name: "Revision 1" }).getByText("CREATE TABLE").waitFor();
  });

  it("lists what is retained", async () => {
    const page = await ui.open("/deploys?tab=retained");
    await page.getByRole("row", { name: /^shop\/Part\.colour field 1 / }).waitFor();
    await ui.assertAccessible();
  });

  it("finds a change that was made by hand", async () => {
    const page = await ui.open("/deploys?tab=drift");
    await page.getByText("In sync").waitFor();
    await ui.app.database.query(`ALTER TABLE shop."Part" ALTER title SET NOT NULL;
      CREATE INDEX mine ON shop."Part" (title)`);
    await page.getByRole("button", { name: "Check again" }).click();
    await page.getByText("Drifted").waitFor();
    await page
      .getByRole("listitem")
      .filter({ hasText: /type shop\/Part.*title/ })
      .waitFor();
    await page.getByText("index shop.mine").waitFor();
    await ui.assertAccessible();
  });

  it("reaches back through a long history", async () => {
    await ui.app.database.query(`INSERT INTO _selvage.revisions
      (app, number, owner, summary, before, after, changes, moves, sql)
      SELECT app, n, owner, summary, after, after, '[]', '[]', '{}'
      FROM _selvage.revisions, generate_series(3, 51) n WHERE number = 2`);
    const page = await ui.open("/deploys");
    await page.getByRole("button", { name: "Show older" }).click();
    await page.getByRole("link", { name: /^Revision 1 / }).waitFor();
    assert.equal(await page.getByRole("link", { name: /^Revision / }).count(), 51);
    assert.equal(await page.getByRole("button", { name: "Show older" }).count(), 0);
  });
});
