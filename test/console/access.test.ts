import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { describe, it } from "mocha";
import { issuePass, signInLink } from "../../runtime/console/operators.js";
import { startRuntime } from "../../runtime/index.js";
import { appOf, SECRET, serve, type } from "../runtime/support.js";
import { useConsole } from "./support.js";

const auth = { name: "auth", machineUsers: [{ name: "admin" }] };
const shop = (settings = {}) =>
  appOf([type("Part", { name: "string" })], {}, { auth, app: { name: "shop", ...settings } });

const bearer = (pass: string) => ({ authorization: `Bearer ${pass}` });
const posting = (body: unknown, headers = {}) => ({
  method: "POST",
  headers: { "content-type": "application/json", ...headers },
  body: JSON.stringify(body),
});

describe("the console's API", () => {
  const app = serve(shop({ cors: ["*"] }));
  const operator = bearer(issuePass(SECRET, "session", 3600));
  const statusOf = async (path: string, init?) => {
    const response = await app.fetch(`/console${path}`, init);
    await response.arrayBuffer();
    return response.status;
  };

  it("takes an operator's session, and nothing else", async () => {
    const [expiry, signature] = issuePass(SECRET, "session", 60).split(".");
    const refused = {
      nothing: "",
      "a machine user's token": await app.token("admin"),
      "a link": issuePass(SECRET, "link", 60),
      "an ended session": issuePass(SECRET, "session", -1),
      "a lengthened session": `${Number(expiry) + 1}.${signature}`,
      "another secret's session": issuePass(`${SECRET}!`, "session", 60),
    };
    for (const [what, pass] of Object.entries(refused)) {
      for (const path of ["/app", "/schema", "/revisions", "/survey", "/jobs", "/unknown"]) {
        assert.equal(await statusOf(`/api${path}`, { headers: bearer(pass) }), 401, what + path);
      }
      assert.equal(await statusOf("/api/token", posting({ user: "admin" }, bearer(pass))), 401);
    }
    assert.equal(await statusOf("/api/app", { headers: operator }), 200);
  });

  it("trades only a live link for a session", async () => {
    const trade = (link: string) => statusOf("/api/session", posting({ link }));
    assert.equal(await trade(issuePass(SECRET, "link", 60)), 200);
    assert.equal(await trade(issuePass(SECRET, "link", -1)), 401);
    assert.equal(await trade(issuePass(SECRET, "session", 60)), 401);
  });

  it("gives a session no rights over records, but lends a machine user's token", async () => {
    assert.equal((await app.post({ query: "{ __typename }" }, operator)).status, 401);
    const lend = (user: string) => app.fetch("/console/api/token", posting({ user }, operator));
    const { token } = await (await lend("admin")).json();
    assert.equal(await app.client(token).value("{ __typename }"), "Query");
    assert.ok(Number(token.split(".")[2]) <= Date.now() / 1000 + 600);
    assert.match(await (await lend("admn")).text(), /no machine user.*admin/);
  });

  it("is shared with no other origin, though the app admits all", async () => {
    const origin = "http://127.0.0.1:1";
    const answer = await app.fetch("/console/api/app", { headers: { ...operator, origin } });
    assert.equal(answer.headers.get("access-control-allow-origin"), null);
    for (const site of ["same-site", "cross-site"]) {
      const headers = { ...operator, "sec-fetch-site": site };
      assert.equal(await statusOf("/api/app", { headers }), 403);
    }
  });

  it("names what is wrong with a request", async () => {
    const answer = await app.fetch("/console/api/revision?number=one", { headers: operator });
    assert.equal(answer.status, 400);
    assert.match((await answer.json()).errors[0].message, /^number: /);
    for (const path of ["/revision?number=99", "/job?id=x", "/run?id=x", "/constructor"]) {
      assert.equal(await statusOf(`/api${path}`, { headers: operator }), 404, path);
    }
    assert.equal(await statusOf("/api/executions?id=%00", { headers: operator }), 400);
  });

  it("serves its built files and no others", async () => {
    const first = await app.fetch("/console/assets/main.js");
    assert.equal(first.headers.get("content-encoding"), "gzip");
    await first.text();
    const headers = { "if-none-match": first.headers.get("etag") };
    assert.equal(await statusOf("/assets/main.js", { headers }), 304);
    assert.match(await (await app.fetch("/console/assets/LICENSES.txt")).text(), /^react-dom /m);
    for (const name of ["..%2f..%2fcli%2fmain.js", "", "missing.js"]) {
      assert.equal(await statusOf(`/assets/${name}`), 404, name);
    }
  });

  it("can be turned off", async () => {
    const options = { databaseUrl: app.database.url, secret: SECRET, port: 0, log() {} };
    const runtime = await startRuntime({ ...options, console: false });
    try {
      const answer = await fetch(`${runtime.url}/console/api/app`, { headers: operator });
      assert.equal(answer.status, 404);
    } finally {
      await runtime.close();
    }
  });

  it("is closed to an address that the app does not admit", async () => {
    await app.deploy(shop({ allowedIpAddresses: ["192.0.2.0/24"] }));
    assert.equal(await statusOf(""), 403);
    assert.equal(await statusOf("/api/app", { headers: operator }), 403);
  });
});

describe("signing in to the console", () => {
  const ui = useConsole(shop({ cors: ["*"] }));

  it("says how, and why a link is refused", async () => {
    const { page, app } = ui;
    await page.goto(`${app.runtime.url}/console/deploys`);
    await page.getByRole("heading", { name: "Sign in to the console" }).waitFor();
    await ui.assertAccessible();
    await page.goto(signInLink(app.runtime.url, SECRET, -1));
    await page.getByRole("alert").getByText("That link has expired.").waitFor();
  });

  it("takes the link out of the address, lasts over a reload, and ends on signing out", async () => {
    const page = await ui.open("/deploys");
    assert.equal(page.url(), `${ui.app.runtime.url}/console/deploys`);
    await page.reload();
    await page.getByRole("button", { name: "Sign out" }).click();
    await page.getByRole("heading", { name: "Sign in to the console" }).waitFor();
    assert.equal(await page.evaluate("localStorage.getItem('selvage.session')"), null);
    assert.deepEqual(await page.context().cookies(), []);
  });

  it("asks again when the session has ended", async () => {
    const page = await ui.open("/deploys");
    const ended = issuePass(SECRET, "session", -1);
    await page.evaluate((pass) => localStorage.setItem("selvage.session", pass), ended);
    await page.reload();
    await page.getByRole("heading", { name: "Sign in to the console" }).waitFor();
  });

  it("gives nothing to another site in the same browser", async () => {
    const page = await ui.open("/deploys");
    const session = await page.evaluate("localStorage.getItem('selvage.session')");
    const target = `${ui.app.runtime.url}/console`;
    const site = createServer((_, response) =>
      response.setHeader("content-type", "text/html").end(`<iframe src="${target}"></iframe>`),
    );
    await once(site.listen(0, "127.0.0.1"), "listening");
    try {
      await page.goto(`http://127.0.0.1:${site.address().port}/`);
      assert.equal(await page.evaluate("localStorage.length"), 0);
      assert.equal(await page.frameLocator("iframe").locator("#root").count(), 0);
      const outcomes = await page.evaluate(
        async ([url, authorization]) => {
          const tries = [{ credentials: "include" }, { headers: { authorization } }];
          const settled = await Promise.allSettled(tries.map((init) => fetch(url, init)));
          return settled.map(({ status }) => status);
        },
        [`${target}/api/app`, `Bearer ${session}`],
      );
      assert.deepEqual(outcomes, ["rejected", "rejected"]);
      // The frame's refusal is the expected breach of the policy.
      assert.match(ui.faults.splice(0).join(), /frame-ancestors/);
    } finally {
      site.close().closeAllConnections();
    }
  });
});
