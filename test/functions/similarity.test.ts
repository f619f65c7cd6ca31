import assert from "node:assert/strict";
import { after, before, describe, it } from "mocha";
import { TestApp, until } from "../runtime/support.js";
import { embedded, insert, notes, startEndpoint } from "../search/support.js";
import { RUN, running, serveRunner } from "./support.js";

const ranked = (text: string) => `
  const { rows } = await query("SELECT body FROM Note n ORDER BY vector_similarity(n.body, $1) DESC", "${text}");
  return rows.map(({ body }) => body);`;

describe("vector_similarity", () => {
  describe("by spelling", () => {
    const { app, run, fails } = serveRunner(notes());

    it("puts the best readable match first, and rows without a text last", async () => {
      await insert(app, [null, "a garden hose", "the red bicycle", "bicycles"]);
      await insert(app, ["red bicycle"], "secret");
      assert.deepEqual(await run(ranked("red bicycle")), [
        "the red bicycle",
        "bicycles",
        "a garden hose",
        null,
      ]);
    });

    it("refuses other fields, and a text that is not given outright", async () => {
      const refused = (call: string, message: RegExp) =>
        fails(
          `await query("SELECT vector_similarity(${call}) FROM Note")`,
          "RESOLVER_FAILED",
          message,
        );
      await refused("shelf, 'x'", /"shelf" is not one/);
      await refused("body, title", /must be a string/);
      await refused("lower(body), 'x'", /takes a column and a text/);
    });
  });

  describe("by embeddings", () => {
    const MEANINGS = { puppy: [9, 1, 0], hound: [1, 0, 0], kitten: [1, 1, 0], lorry: [0, 0, 1] };
    const app = new TestApp();
    let endpoint;
    before(async () => {
      endpoint = await startEndpoint((text) => MEANINGS[text]);
      await app.start({ ...notes(), resolvers: [RUN] }, { embeddings: endpoint.settings });
    });
    after(async () => {
      await app.stop();
      endpoint.close();
    });

    it("ranks by meaning", async () => {
      await insert(app, ["lorry", null, "puppy", "kitten"]);
      await until(async () => (await embedded(app)) === 3);
      assert.deepEqual(await running(app).run(ranked("hound")), ["puppy", "kitten", "lorry", null]);
    });
  });
});
