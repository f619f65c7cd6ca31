import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { after, before, describe, it } from "mocha";
import { serve } from "../runtime/support.js";
import { launchBrowser } from "../support/browser.js";
import { BOOKS, covered } from "./support.js";

const SCRIPT = `<script>document.documentElement.setAttribute("ran", "yes")</script>`;
const DOCUMENTS = {
  "text/html": `<!doctype html><p>A page</p>${SCRIPT}`,
  "image/svg+xml": `<svg xmlns="http://www.w3.org/2000/svg">${SCRIPT}</svg>`,
  "application/xhtml+xml": `<html xmlns="http://www.w3.org/1999/xhtml">${SCRIPT}</html>`,
};

describe("uploaded documents in a browser", () => {
  const app = serve(BOOKS);
  let browser, page, proxy;
  let dropped: string[] = [];

  before(async () => {
    browser = await launchBrowser();
    page = await browser.newPage();
    // Passes replies on without some of their headers, to show what each of them does.
    proxy = createServer(async (request, response) => {
      const reply = await app.fetch(request.url);
      const headers = [...reply.headers].filter(([name]) => !dropped.includes(name));
      response.writeHead(reply.status, Object.fromEntries(headers)).end(await reply.text());
    });
    await once(proxy.listen(0, "127.0.0.1"), "listening");
  });
  after(async () => {
    await browser?.close();
    proxy?.close();
  });

  const visit = async (url) => {
    await page.goto(url);
    return page.evaluate(`[document.documentElement.getAttribute("ran"), self.origin]`);
  };

  for (const [contentType, text] of Object.entries(DOCUMENTS)) {
    it(`saves ${contentType}, and would run none of its script if it were shown`, async () => {
      const path = await covered(app, text, { "content-type": contentType });
      const saved = page.waitForEvent("download");
      await assert.rejects(page.goto(app.runtime.url + path), /Download is starting/);
      await saved;

      const origin = `http://127.0.0.1:${proxy.address().port}`;
      dropped = ["content-disposition"];
      assert.deepEqual(await visit(origin + path), [null, "null"]);
      dropped = ["content-disposition", "content-security-policy"];
      assert.deepEqual(await visit(origin + path), ["yes", origin]);
    });
  }

  it("runs no script in a page that is labelled as text or as a picture", async () => {
    for (const contentType of ["text/plain", "image/png"]) {
      const path = await covered(app, DOCUMENTS["text/html"], { "content-type": contentType });
      assert.deepEqual(await visit(app.runtime.url + path), [null, "null"]);
    }
  });
});
