import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { after, before, describe, it } from "mocha";
import { withConnection } from "../../catalog/connection.js";
import { setSecret } from "../../catalog/secrets.js";
import { kyselyTypes } from "../../cli/generators/kysely-type.js";
import { loadTypeScriptApp } from "../../sdk/load/index.js";
import { SECRET, TestApp, until } from "../runtime/support.js";
import { withPackages } from "../sdk/support.js";
import { temporaryFolder, writeFiles } from "../support/folders.js";
import { LIBRARY } from "./library.js";

describe("a TypeScript app's resolvers", () => {
  const app = new TestApp();
  const covers = createServer(({ headers }, response) =>
    response.end(`é ${headers.authorization?.length}`),
  );
  let anyone, clerk, guest;
  const notes = async (start: string) => {
    const text = `SELECT text FROM shop."Note" WHERE starts_with(text, $1) ORDER BY 1`;
    return (await app.database.query(text, [start])).map((row) => row.text);
  };
  const noted = async (start: string, expected: string[]) => {
    await until(async () => (await notes(start)).length >= expected.length);
    assert.deepEqual(await notes(start), expected);
  };
  const stock = (title: string) => clerk.value(`mutation { stock(titles: ["${title}"]) { id } }`);
  const brief = ({ errors }) => errors.map(({ path, message }) => `${path.join(".")} ${message}`);

  before(async () => {
    const folder = withPackages(temporaryFolder(LIBRARY));
    const config = `${folder}/selvage.config.ts`;
    const types = await loadTypeScriptApp(config, { typesOnly: true });
    writeFiles(folder, { "generated.ts": kyselyTypes(types.manifest).join("\n") });
    const { manifest } = await loadTypeScriptApp(config);
    await app.start(manifest, { dev: true });
    [anyone, clerk, guest] = [app.client(), await app.as("clerk"), await app.as("guest")];
    await once(covers.listen(0, "127.0.0.1"), "listening");
  });
  after(async () => {
    covers.close().closeAllConnections();
    await app.stop();
  });

  it("reports every issue of the input, each with its path", async () => {
    const result = await anyone.send(
      `mutation { mine: order(reader: { name: "x" }, counts: [1, 9, 8], most: 5, tags: ["a", "b", "c"], card: "seven") }`,
    );
    assert.deepEqual(brief(result), [
      "mine.reader.name Too short.",
      "mine.reader.name Validation failed",
      "mine.counts.[1] Too many.",
      "mine.counts.[2] Too many.",
      "mine.tags Too many tags.",
      "mine.card Expected a valid UUID: received seven",
    ]);
    assert.equal(result.data, null);
  });

  it("takes arguments flat, wrapped in input, or as one variable", async () => {
    const flat = `reader: { name: "Al" }, counts: [1, 2], most: 5`;
    assert.equal(await anyone.value(`mutation { order(${flat}, card: null) }`), 3);
    assert.equal(await anyone.value(`mutation { order(input: { ${flat} }) }`), 3);
    const input = { reader: { name: "Al" }, counts: [4], most: 5 };
    const wrapped = "mutation ($input: OrderInput!) { order(input: $input) }";
    assert.equal(await anyone.value(wrapped, { input }), 4);
    const { types } = await anyone.value("{ __schema { types { name } } }");
    assert.ok(!types.some(({ name }) => name === "OrderInput"));
  });

  it("serialises Dates without a zero fraction, and keeps a number's digits", async () => {
    const response = await app.post({
      query: `mutation { echo(at: "2030-05-17T11:05:00+02:00", weight: 9007199254740993) { at day weight given none constructor } }`,
    });
    assert.equal(
      await response.text(),
      `{"data":{"echo":{"at":"2030-05-17T09:05:00Z","day":"2030-05-17","weight":9007199254740993,"given":"2030-05-17T09:05:00Z","none":null,"constructor":null}}}`,
    );
  });

  it("says what is wrong with a result, to a client that selects that part", async () => {
    const ask = (result: unknown, selection: string) =>
      anyone.send(`mutation ($json: String!) { wrong(json: $json) { ${selection} } }`, {
        json: JSON.stringify(result),
      });
    const result = { fine: "yes", parts: [{ n: 1 }, { n: 1.5 }] };
    assert.deepEqual(await ask(result, "fine"), { data: { wrong: { fine: "yes" } } });
    const { data, errors } = await ask(result, "parts { n }");
    assert.deepEqual(data, { wrong: { parts: [{ n: 1 }, { n: null }] } });
    assert.match(
      errors[0].message,
      /wrong returned a wrong value at parts\[1\]\.n: expected a whole number.*got 1\.5/,
    );
    assert.equal(errors[0].extensions.code, "RESOLVER_FAILED");
    assert.match(brief(await ask({}, "fine"))[0], /^wrong\.fine .*expected a value/);
    assert.match(brief(await ask(7, "fine"))[0], /wrong result: expected an object, but got 7/);
  });

  it("writes through a generated getDB with hooks and events, and with the caller's rights", async () => {
    const rows = await clerk.value(`mutation { stock(titles: ["Emma", "Emil"]) { isDate } }`);
    assert.deepEqual(rows, [{ isDate: true }, { isDate: true }]);
    await clerk.fails(`mutation { stock(titles: ["Emu", "Emma"]) { id } }`, "ALREADY_EXISTS");
    await guest.fails(
      `mutation { stock(titles: ["Ember"]) { id } }`,
      "PERMISSION_DENIED",
      /permission denied/,
    );
    await stock("Empire");
    await noted("created Em", ["created Emil", "created Emma", "created Empire"]);
  });

  it("acts as its authInvoker, while user stays the caller", async () => {
    await stock("Who");
    assert.equal(await guest.value("mutation { who }"), "GUEST,CLERK,North,true");
    assert.equal(await anyone.value("mutation { who }"), "nobody,CLERK,North,true");
  });

  it("points at the line that threw, under dev", async () => {
    const { errors } = await guest.send(`mutation { fail }`);
    assert.match(errors[0].extensions.place, /resolvers\/fail\.ts:5$/);
  });

  it("announces each run", async () => {
    await stock("Lent");
    const lend = `mutation { lend(title: "Lent") }`;
    assert.equal(await clerk.value(lend), 1);
    await clerk.fails(lend, "VALIDATION_FAILED", /copies: None is left/);
    await guest.fails(lend, "RESOLVER_FAILED", /^TypeError: No such book\.$/);
    await noted("lent", [
      "lent false Error: copies: None is left.",
      "lent false TypeError: No such book.",
      "lent true 1",
    ]);
  });

  it("gives Kysely its savepoints", async () => {
    assert.deepEqual(await anyone.value("mutation { partly }"), ["partly kept", "partly kept"]);
  });

  it("reads secrets, fetches, and keeps files under the record's permission", async () => {
    await withConnection(app.database.url, (db) =>
      setSecret(db, SECRET, { vault: "covers", key: "key", value: "open sesame" }),
    );
    const [{ id }] = await stock("Covered");
    const query = `mutation { cover(id: "${id}", url: "http://127.0.0.1:${covers.address().port}") { text path gone } }`;
    const path = `/files/tailordb/shop/Book/cover/${id}`;
    assert.deepEqual(await clerk.value(query), { text: "é 11", path, gone: true });
    assert.match((await guest.send(query)).errors[0].message, /was not found/);
    const headers = {
      authorization: `Bearer ${await app.token("clerk")}`,
      "content-type": "image/png",
    };
    assert.equal((await app.fetch(path, { method: "PUT", headers, body: "png" })).status, 200);
    await noted("uploaded", ["uploaded cover image/png 3", "uploaded cover text/plain 5"]);
  });

  it("fails alone when it loops for ever or exhausts its memory", async () => {
    let failed = false;
    const spinning = anyone
      .fails("mutation { spin }", "SCRIPT_TIMEOUT")
      .finally(() => (failed = true));
    const hoarding = anyone.fails("mutation { hoard }", "SCRIPT_MEMORY");
    await anyone.create("Note", { text: "meanwhile" });
    assert.equal(failed, false);
    const sum = `mutation { order(reader: { name: "Al" }, counts: [2], most: 5) }`;
    assert.equal(await anyone.value(sum), 2);
    await Promise.all([spinning, hoarding]);
    assert.equal(await anyone.value(sum), 2);
  });

  it("is ended at the time limit, and keeps its source's places from clients outside dev", async () => {
    const replica = Object.assign(new TestApp(), { database: app.database });
    await replica.start(undefined, { limits: { resolverTimeoutMs: 500 } });
    const patient = await Object.assign(new TestApp(), { database: app.database }).start();
    try {
      await replica
        .client()
        .fails("mutation { idle }", "SCRIPT_TIMEOUT", /idle did not finish within 0\.5 s/);
      const { errors } = await patient.client().send("mutation { fail }");
      assert.deepEqual(errors[0].extensions, { code: "RESOLVER_FAILED" });
    } finally {
      await Promise.all([replica.runtime.close(), patient.runtime.close()]);
    }
  });
});
