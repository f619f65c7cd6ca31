import assert from "node:assert/strict";
import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer, request } from "node:http";
import { beforeEach, describe, it } from "mocha";
import pg from "pg";
import { issuePass } from "../../runtime/console/operators.js";
import { SECRET, until } from "../runtime/support.js";
import { recordsApp } from "./records-app.js";
import { MARKUP, useConsole } from "./support.js";

describe("the console's import and export", () => {
  const ui = useConsole(recordsApp);
  const sql = (text, values?) => ui.app.database.query(text, values);
  const button = (name) => ui.page.getByRole("button", { name, exact: true });
  const names = async () =>
    (await sql(`SELECT name FROM shop."Part" ORDER BY name`)).map(({ name }) => name);
  const session = () => ({ authorization: `Bearer ${issuePass(SECRET, "session", 600)}` });
  const scope = { type: "shop/Part", user: "admin" };
  const importPath = (order = {}) =>
    `/console/api/import?${new URLSearchParams({ order: JSON.stringify({ ...scope, dryRun: false, ...order }) })}`;
  const askTicket = (order = {}, headers = session()) =>
    ui.app.fetch("/console/api/export", {
      method: "POST",
      headers: { ...headers, "content-type": "application/json" },
      body: JSON.stringify({ ...scope, format: "jsonl", bom: false, ...order }),
    });
  const redeem = (ticket, init = {}) =>
    ui.app.fetch("/console/api/download", {
      method: "POST",
      body: new URLSearchParams(ticket),
      ...init,
    });
  const busyWriters = () =>
    sql(`SELECT pid, wait_event_type AS waits FROM pg_stat_activity
      WHERE datname = current_database() AND application_name = 'selvage writer' AND state <> 'idle'`);

  async function choose(name, text, encoding: BufferEncoding = "utf8") {
    const file = { name, mimeType: "text/plain", buffer: Buffer.from(text, encoding) };
    await ui.page.getByLabel("Choose a file").setInputFiles(file);
  }

  async function openImport() {
    await ui.open("/records/shop/Part");
    await button("Import").click();
    return ui.page.getByRole("dialog");
  }

  async function download(format) {
    await button("Export").click();
    await ui.page.getByLabel("Format").selectOption({ label: format });
    const [file] = await Promise.all([
      ui.page.waitForEvent("download"),
      button("Download").click(),
    ]);
    assert.equal(file.url(), `${ui.app.runtime.url}/console/api/download`);
    return { name: file.suggestedFilename(), text: await readFile(await file.path(), "utf8") };
  }

  beforeEach(() => sql(`DELETE FROM shop."Part"`));

  it("previews bad rows by line, column and cause, and writes only when told to", async () => {
    const dialog = await openImport();
    await ui.assertAccessible();
    const quoted = `"${MARKUP.replaceAll('"', '""')}"`;
    await choose("parts.csv", `Name,Stock\nbolt,1\nnut,${quoted}\nbolt,3\npin,4\n`);
    await dialog.getByText("2 bad rows of 4.").waitFor();
    const cells = await dialog.getByRole("cell").allTextContents();
    assert.deepEqual([cells[0], cells[1], cells[3], cells[4]], ["3", "Stock", "4", "Name"]);
    assert.match(cells[2], /expected a .*number.*<img/);
    assert.match(cells[5], /already exists/);
    assert.ok(await dialog.getByRole("button", { name: "Import" }).isDisabled());
    assert.deepEqual(await names(), []);
    await ui.assertAccessible();

    await dialog.getByLabel("Leave out the bad rows").check();
    await button("Import 2 rows").click();
    await ui.page.getByText("2 created, 0 updated, 2 bad rows left out.").waitFor();
    await ui.page.getByRole("gridcell", { name: "pin", exact: true }).waitFor();
    assert.deepEqual(await names(), ["bolt", "pin"]);
  });

  it("asks for the setting that settles a file, and checks again when one changes", async () => {
    const dialog = await openImport();
    await choose("parts.csv", "Artikel;made;price\nMüller;03/04/2026;1,234\n", "latin1");
    await dialog.getByRole("alert").waitFor();
    await dialog.getByText("How the file is read").click();
    await dialog.getByLabel("Encoding").fill("windows-1252");
    await dialog.getByLabel("Match columns").fill("Artikel=name");
    await dialog.getByLabel("Decimal mark").selectOption({ label: "Point: 1,234.5" });
    await button("Check the file").click();
    await dialog.getByText(/^Line 2: .*03\/04\/2026/).waitFor();
    assert.equal(await dialog.getByLabel("Date order").getAttribute("aria-invalid"), "true");
    await ui.assertAccessible();
    await dialog.getByLabel("Date order").selectOption({ label: "Day first (dmy)" });
    await button("Check the file").click();
    await button("Import 1 row").waitFor();
    await dialog.getByLabel("Date order").selectOption({ label: "Month first (mdy)" });
    await button("Check the file").click();
    await button("Import 1 row").click();
    await dialog.waitFor({ state: "detached" });
    assert.deepEqual(await sql(`SELECT name, made::text, price::text FROM shop."Part"`), [
      { name: "Müller", made: "2026-03-04", price: "1234.00" },
    ]);
  });

  it("offers the fields for each header that names none, and asks anew for another file", async () => {
    const dialog = await openImport();
    const match = (header, label) =>
      dialog.getByLabel(`Column “${header}”`).selectOption({ label });
    const csv = `Title,"${MARKUP.replaceAll('"', '""')}",Hue,stock\nbolt,x,red,4\n`;
    await choose("parts.csv", csv);
    await dialog.getByText("No field matches 3 columns.").waitFor();
    await match("Title", "name");
    await match(MARKUP, "Leave this column out");
    await button("Check the file").click();
    await dialog.getByText("No field matches 1 column.").waitFor();
    await match("Hue", "box.colour");
    await button("Check the file").click();
    await dialog.getByText("The import would create 1 record.").waitFor();

    await choose("parts.csv", csv + "nut,x,red,5\n");
    await button("Import 2 rows").waitFor();

    await choose("others.csv", "Title,Shade\nnut,blue\n");
    await dialog.getByText("No field matches 2 columns.").waitFor();
    await match("Title", "name");
    await match("Shade", "box.colour");
    await button("Check the file").click();
    await button("Import 1 row").click();
    await dialog.waitFor({ state: "detached" });
    assert.deepEqual(await sql(`SELECT name, box->>'colour' AS colour FROM shop."Part"`), [
      { name: "nut", colour: "blue" },
    ]);
  });

  it("keeps nothing if a row has gone bad since the preview, and upserts by a key", async () => {
    const dialog = await openImport();
    await choose("parts.jsonl", '{"name":"bolt","stock":1}\n{"name":"nut","stock":2}\n');
    await dialog.getByText("No bad rows.").waitFor();
    await ui.assertAccessible();
    await sql(`INSERT INTO shop."Part" (name) VALUES ('nut')`);
    await button("Import 2 rows").click();
    await dialog.getByText("Nothing was imported.").waitFor();
    assert.deepEqual(await names(), ["nut"]);

    await dialog
      .getByLabel("Existing records")
      .selectOption({ label: "Update those with the same name" });
    await button("Check the file").click();
    await button("Import 2 rows").click();
    await ui.page.getByText("1 created, 1 updated.").waitFor();
    assert.deepEqual(await sql(`SELECT stock::int FROM shop."Part" ORDER BY name`), [
      { stock: 1 },
      { stock: 2 },
    ]);
  });

  it("keeps nothing of an import that is stopped", async () => {
    const dialog = await openImport();
    await choose("parts.json", '[{"name":"bolt"}]');
    await button("Import 1 row").waitFor();
    const holder = new pg.Client(ui.app.database.url);
    await holder.connect();
    try {
      await holder.query(`BEGIN; LOCK shop."Part" IN SHARE MODE`);
      await button("Import 1 row").click();
      await until(async () => (await busyWriters()).some(({ waits }) => waits === "Lock"));
      await button("Stop").click();
      await dialog.getByText("Stopped. Nothing was imported").waitFor();
      // By the answer to a later request, the runtime has seen the first one's connection close.
      await ui.page.evaluate("fetch('/readyz').then((reply) => reply.text())");
    } finally {
      await holder.end();
    }
    await until(async () => (await busyWriters()).length === 0);
    assert.deepEqual(await names(), []);
  });

  it("exports in each format what the filters match, and imports it again", async () => {
    await sql(
      `INSERT INTO shop."Part" (name, weight) VALUES ('=bolt', 0.12345678901234567890123), ('nut', 0.12345678901234568)`,
    );
    const page = await ui.open("/records/shop/Part?where=weight:eq:0.12345678901234567890123");
    const [csv, json, jsonl] = [
      await download("CSV"),
      await download("JSON"),
      await download("JSON Lines"),
    ];
    assert.deepEqual([csv.name, json.name, jsonl.name], ["Part.csv", "Part.json", "Part.jsonl"]);
    assert.match(csv.text, /^id,name,[^\n]*\n[\w-]{36},'=bolt,,,0.12345678901234567890123,+\r\n$/);
    assert.deepEqual(JSON.parse(json.text), [JSON.parse(jsonl.text)]);
    assert.equal(JSON.parse(jsonl.text).name, "=bolt");

    await button("Export").click();
    await page.getByLabel("Only records that match").uncheck();
    await page.getByLabel("byte-order mark").check();
    await ui.assertAccessible();
    const [file] = await Promise.all([page.waitForEvent("download"), button("Download").click()]);
    const whole = await readFile(await file.path(), "utf8");
    assert.ok(whole.startsWith("\uFEFFid,"));
    await sql(`DELETE FROM shop."Part"`);
    await button("Import").click();
    await choose("Part.csv", whole);
    await button("Import 2 rows").click();
    await page.getByText("2 created").waitFor();
    assert.deepEqual((await names()).sort(), ["=bolt", "nut"]);
  });

  it("has only the chosen user's rights", async () => {
    await sql(`INSERT INTO shop."Part" (name, active) VALUES ('bolt', true), ('nut', false)`);
    const page = await ui.open("/records/shop/Part");
    await page.getByLabel("Acting as").selectOption("clerk");
    const { text } = await download("JSON");
    assert.deepEqual(
      JSON.parse(text).map(({ name }) => name),
      ["bolt"],
    );
    await button("Import").click();
    await choose("parts.csv", "name\npin\n");
    await page.getByText("cannot create Part").waitFor();
    await button("Cancel").click();
    await page.getByRole("link", { name: "Maker" }).click();
    await button("Export").click();
    await button("Download").click();
    await page.getByRole("dialog").getByText("cannot read Maker").waitFor();
  });

  it("lets no other site start an export or an import", async () => {
    const ticket = await (await askTicket()).json();
    const page = await ui.open("/records/shop/Part");
    const inputs = Object.entries(ticket).map(
      ([name, value]) => `<input name=${name} value='${value}'>`,
    );
    const form = `<form method=post action="${ui.app.runtime.url}/console/api/download">${inputs.join("")}<button>Go</button></form>`;
    const site = createServer((_, reply) => reply.setHeader("content-type", "text/html").end(form));
    await once(site.listen(0, "127.0.0.1"), "listening");
    try {
      await page.goto(`http://127.0.0.1:${site.address().port}/`);
      const [reply] = await Promise.all([
        page.waitForResponse("**/download"),
        button("Go").click(),
      ]);
      assert.equal(reply.status(), 403, "Not even with a ticket that has leaked.");
      await page.getByText("Only the console itself").waitFor();
    } finally {
      site.close().closeAllConnections();
    }
    assert.equal((await redeem(ticket)).status, 200);
    assert.equal((await askTicket({}, {})).status, 401);
    assert.equal(
      (await ui.app.fetch(importPath(), { method: "POST", body: "name\nx\n" })).status,
      401,
    );
  });

  it("takes a ticket only for its own export, and only while it lasts", async () => {
    const { order, pass } = await (await askTicket({ user: "clerk" })).json();
    const { workspaceId } = await (await ui.app.fetch("/readyz")).json();
    const lasting = (seconds) =>
      issuePass(SECRET, `export ${JSON.stringify([workspaceId, "shop", order])}`, seconds);
    assert.equal((await redeem({ order, pass: lasting(600) })).status, 200);
    for (const ticket of [
      { order },
      { order, pass: lasting(-1) },
      { order, pass: issuePass(SECRET, "session", 600) },
      { order: order.replace("clerk", "admin"), pass },
    ]) {
      assert.equal((await redeem(ticket)).status, 403);
    }
    assert.equal((await askTicket({}, { authorization: `Bearer ${pass}` })).status, 401);
  });

  it("refuses a bad order or too large a file, and says why", async () => {
    const refusal = async (reply) => `${reply.status} ${(await reply.json()).errors[0].message}`;
    const filtered = async (filter) => refusal(await askTicket({ filter }));
    assert.match(await filtered('{"gone":{"eq":1}}'), /^400 The filter is not valid.*gone/);
    assert.match(await filtered('{"id":{"eq":"x"}}'), /^400 id.eq: expected a UUID/);
    assert.match(
      await filtered('{"name":{"regex":"(a{200}){200}"}}'),
      /^400 .*regular expressions cost/,
    );
    assert.match(await refusal(await askTicket({ user: "nobody" })), /^404 .*no machine user/);
    const post = (path) =>
      ui.app.fetch(path, { method: "POST", headers: session(), body: "name\nx\n" });
    assert.match(
      await refusal(await post("/console/api/import?order={")),
      /^400 order: .*not valid JSON/,
    );
    assert.match(await refusal(await post(importPath({ decimal: "dot" }))), /^400 order: decimal/);

    const headers = { ...session(), "content-length": 2 ** 28 + 1 };
    const large = request(ui.app.runtime.url + importPath(), { method: "POST", headers });
    large.write("name\n");
    const [reply] = await once(large, "response");
    large.destroy();
    assert.equal(reply.statusCode, 413);
    assert.deepEqual(await names(), []);
  });

  it("streams an export: a reader that leaves ends it, and one that is cut off is told", async () => {
    await sql(
      `INSERT INTO shop."Part" (name, note) SELECT n, repeat('x', 100000) FROM generate_series(1, 600) n`,
    );
    const begin = async () => {
      const reader = (await redeem(await (await askTicket()).json())).body.getReader();
      await reader.read();
      const [writer] = await busyWriters();
      assert.ok(writer, "Records are still being read when the first have arrived.");
      return { reader, writer };
    };
    await (await begin()).reader.cancel();
    await until(async () => (await busyWriters()).length === 0);

    const { reader, writer } = await begin();
    await sql("SELECT pg_terminate_backend($1)", [writer.pid]);
    await assert.rejects(async () => {
      while (!(await reader.read()).done);
    });
    assert.match(ui.app.log.join("\n"), /An export of Part failed/);
  });
});
