import assert from "node:assert/strict";
import { afterEach, beforeEach, describe, it } from "mocha";
import { readEmbeddingSettings } from "../../runtime/search/settings.js";
import { TestApp, until } from "../runtime/support.js";
import { embedded, insert, notes, search, startEndpoint } from "./support.js";

const MEANINGS = {
  puppy: [9, 1, 0],
  hound: [1, 0, 0],
  kitten: [20, 20, 0],
  lorry: [0, 0, 1],
  truck: [0, 0.1, 1],
};

describe("search by embeddings", () => {
  let app, endpoint, replica;
  const options = () => ({ embeddings: endpoint.settings, files: { sweepEveryMs: 100 } });
  const has = (number) => until(async () => (await embedded(app)) === number);
  const startReplica = (rest = {}) => {
    replica = Object.assign(new TestApp(), { database: app.database });
    return replica.start(undefined, { ...options(), ...rest });
  };
  beforeEach(async () => {
    endpoint = await startEndpoint((text) =>
      text === "refused" ? undefined : (MEANINGS[text] ?? [0, -1, -1]),
    );
    app = await new TestApp().start(notes(), options());
  });
  afterEach(async () => {
    await replica?.runtime.close();
    await app.stop();
    endpoint.close();
  });

  it("ranks by meaning, with filters and permissions, however the rows were written", async () => {
    await insert(app, [null, "lorry", "kitten"]);
    await insert(app, ["hound"], "secret");
    await app.client().create("Note", { body: "puppy", shelf: "top" });
    await has(4);
    assert.deepEqual(await search(app, "hound"), ["puppy", "kitten", "lorry", null]);
    assert.deepEqual(await search(app, "hound", `first: 1, query: { shelf: { ne: "top" } }`), [
      "kitten",
    ]);
    assert.deepEqual(await search(app, "truck", "first: 1"), ["lorry"]);
    assert.deepEqual([...endpoint.seen], ["/v1/embeddings Bearer test-key small"]);
  });

  it("takes writes while the endpoint is down, never ranks by a former text, and catches up", async () => {
    await insert(app, ["puppy", "kitten"]);
    await has(2);
    assert.deepEqual(await search(app, "hound"), ["puppy", "kitten"]);
    await app.runtime.close();
    await app.database.query(`UPDATE shop."Note" SET body = 'hound' WHERE body = 'puppy'`);
    await app.start(undefined, { embeddings: { ...endpoint.settings, pollMs: 3_600_000 } });
    assert.deepEqual(await search(app, "hound"), ["kitten", "hound"]);

    endpoint.status = 500;
    await startReplica();
    await app.client().create("Note", { body: "lorry", shelf: "open" });
    await until(() => replica.log.some((line) => /Embedding failed.*status 500/.test(line)));
    await app.client().fails(`{ notes(vector: { body: "new" }) { total } }`, "SEARCH_UNAVAILABLE");
    endpoint.status = 200;
    await has(3);
    assert.deepEqual(await search(app, "hound"), ["hound", "kitten", "lorry"]);
  });

  it("embeds each text once with several replicas, and passes over one that is refused", async () => {
    await startReplica();
    const texts = Array.from({ length: 2100 }, (_none, index) => `text ${index}`);
    await insert(app, ["refused", ...texts]);
    await has(texts.length);
    assert.deepEqual(endpoint.texts.toSorted(), texts.toSorted());
    await until(() =>
      /Note\.body of \S+ has no embedding/.test([...app.log, ...replica.log].join()),
    );
  });

  it("passes over a text that makes the endpoint fail, and names its record", async () => {
    endpoint.refusal = 500;
    const rows = await app.database.query(
      `INSERT INTO shop."Note" (body, title) VALUES ('refused', 'lorry'), ('puppy', NULL), ('kitten', NULL) RETURNING id`,
    );
    await has(3);
    const lines = app.log.filter((line) => /embedding/i.test(line));
    assert.equal(lines.length, 1);
    assert.match(lines[0], new RegExp(`Note.body of ${rows[0].id} has no embedding.*status 500`));
    const waiting = `SELECT record FROM _selvage.embeddings WHERE claimed_until > now() + interval '4 minutes'`;
    assert.deepEqual(await app.database.query(waiting), [{ record: rows[0].id }]);
  });

  it("embeds everything again for another model", async () => {
    await insert(app, ["puppy"]);
    await has(1);
    await startReplica({ embeddings: { ...endpoint.settings, model: "large" } });
    await has(2);
  });

  it("forgets the embeddings of deleted records, and of fields that are no longer searched", async () => {
    await insert(app, ["puppy", "kitten"]);
    await has(2);
    await app.database.query(`DELETE FROM shop."Note" WHERE body = 'puppy'`);
    await has(1);
    await app.deploy(notes({ body: "string", title: "string" }));
    await has(0);
  });

  it("needs both an address and a model", () => {
    assert.equal(readEmbeddingSettings({}), undefined);
    assert.throws(
      () => readEmbeddingSettings({ SELVAGE_EMBEDDINGS_URL: "http://127.0.0.1/v1" }),
      /SELVAGE_EMBEDDINGS_MODEL/,
    );
  });
});
