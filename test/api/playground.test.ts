import assert from "node:assert/strict";
import { after, describe, it } from "mocha";
import { appOf, serve, type } from "../runtime/support.js";
import { launchBrowser } from "../support/browser.js";

const shop = (settings = {}) =>
  appOf([type("Part", { name: "string" })], {}, { app: { name: "shop", ...settings } });

describe("the playground", () => {
  const app = serve(shop());
  const get = (accept = "text/html,*/*;q=0.8") => app.fetch("/query", { headers: { accept } });
  let browser;
  after(() => browser?.close());

  it("runs a query in a browser, keeps no token, and asks nothing of another origin", async () => {
    await app.client().create("Part", { name: "Hex bolt" });
    browser = await launchBrowser();
    const page = await browser.newPage();
    const url = `${app.runtime.url}/query`;
    await page.context().addCookies([{ name: "visit", value: "1", url }]);
    const [requests, faults] = [[], []];
    page.on("request", (request) => requests.push(request));
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (line) => line.type() === "error" && faults.push(line.text()));
    const enter = async (editor, text) => {
      await page.locator(`${editor} .CodeMirror:visible`).click();
      await page.keyboard.press("ControlOrMeta+A");
      await page.keyboard.insertText(text);
    };
    const run = async (expected) => {
      await page.locator(".graphiql-execute-button").click();
      await page.locator(".result-window", { hasText: expected }).waitFor();
    };

    await page.goto(url);
    await enter(".graphiql-query-editor", "{ parts { collection { name } } }");
    await run("Hex bolt");
    await page.getByLabel("Show Documentation Explorer").click();
    await page.getByRole("link", { name: "PartConnection" }).waitFor();
    assert.deepEqual(faults, []);

    await enter(".graphiql-editor-tool", `{ "Authorization": "Bearer pasted" }`);
    await run("UNAUTHENTICATED");
    const headers = await requests.findLast((request) => request.method() === "POST").allHeaders();
    assert.equal(headers.authorization, "Bearer pasted");
    assert.equal(headers.cookie, undefined);
    assert.equal(await page.evaluate("localStorage.length + sessionStorage.length"), 0);
    const asked = requests.map((request) => request.url()).filter((to) => !to.startsWith("data:"));
    assert.deepEqual([...new Set([...asked, page.url()])], [url]);
  });

  it("cannot be framed, and runs only its own scripts", async () => {
    const response = await get();
    await response.text();
    const policy = response.headers.get("content-security-policy");
    assert.match(policy, /^default-src 'none'; script-src( 'sha256-[^']+')+;/);
    assert.match(policy, /connect-src 'self';.*frame-ancestors 'none'/);
  });

  it("is given only to a client that asks for HTML", async () => {
    for (const accept of ["*/*", "application/json", "text/html; q=0, */*"]) {
      assert.equal((await get(accept)).status, 405, accept);
    }
  });

  it("is off with introspection, and closed to an address that is not allowed", async () => {
    await app.deploy(shop({ disableIntrospection: true }));
    assert.equal((await get()).status, 405);
    await app.deploy(shop({ allowedIpAddresses: ["192.0.2.0/24"] }));
    assert.equal((await get()).status, 403);
  });
});
