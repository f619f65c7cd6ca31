import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { readFileSync } from "node:fs";
import { after, afterEach, before, beforeEach } from "mocha";
import { surveyor } from "../../cli/console/surveyor.js";
import { signInLink } from "../../runtime/console/operators.js";
import { SECRET, serve } from "../runtime/support.js";
import { launchBrowser } from "../support/browser.js";

const AXE = readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8");
const PATIENCE_MS = 60_000;

/** Text that would run or restyle the page if it were ever taken for HTML. */
export const MARKUP = `<img src=x onerror="throw 'ran'"><b id="injected">&amp;</b>`;

export const textOf = async (locator) => (await locator.innerText()).replace(/\s+/g, " ");

/**
 * An app and a browser for the enclosing `describe`, with a fresh page for each test. A test fails
 * if the page throws, breaks its content security policy, or asks anything of another origin.
 */
export function useConsole(draft, options = {}) {
  const app = serve(draft, { surveyor, ...options });
  let browser;
  const ui = {
    app,
    page: undefined,
    faults: [],

    /** Signs in with a link, as an operator would, and opens `/console` + `path`. */
    async open(path = "") {
      const link = signInLink(app.runtime.url, SECRET, 600);
      await ui.page.goto(link.replace("#", `${path}#`));
      await ui.page.locator("h1").waitFor();
      return ui.page;
    },

    /** Runs axe on what is shown now, in both themes. */
    async assertAccessible() {
      const { page } = ui;
      await page.evaluate(AXE);
      for (const colorScheme of ["dark", "light"]) {
        await page.emulateMedia({ colorScheme });
        await page.locator(`html[data-theme=${colorScheme}]`).waitFor({ state: "attached" });
        const { violations } = await page.evaluate("axe.run({ resultTypes: ['violations'] })");
        const found = violations.flatMap(({ id, nodes }) =>
          nodes.map(({ target, failureSummary }) => `${id} at ${target}: ${failureSummary}`),
        );
        assert.deepEqual(found, [], `In the ${colorScheme} theme: ${found.join("\n")}`);
      }
    },
  };

  before(async () => (browser = await launchBrowser()));
  after(() => browser?.close());
  beforeEach(async () => {
    const page = (ui.page = await browser.newPage({
      viewport: { width: 1360, height: 850 },
      locale: "en-GB",
      timezoneId: "Europe/Berlin",
      reducedMotion: "reduce",
    }));
    const faults = (ui.faults = []);
    page.setDefaultTimeout(PATIENCE_MS);
    page.on("pageerror", (error) => faults.push(error.stack || String(error)));
    page.on("console", (line) => {
      if (line.text().includes("Content Security Policy")) faults.push(line.text());
    });
    page.on("request", (request) => {
      const url = request.url();
      if (!/^(data|blob):/.test(url) && !url.startsWith("http://127.0.0.1:")) faults.push(url);
    });
  });
  afterEach(async () => {
    const injected = await ui.page.locator("#injected").count();
    await ui.page.close();
    assert.deepEqual(ui.faults, []);
    assert.equal(injected, 0, "Users' text became part of the page.");
  });
  return ui;
}
