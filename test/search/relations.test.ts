import assert from "node:assert/strict";
import { after, before, describe, it } from "mocha";
import {
  ALL_OPERATIONS,
  ALL_RECORDS,
  appOf,
  TestApp,
  type,
  until,
  uuid,
} from "../runtime/support.js";
import { embedded, startEndpoint, TEXT, UNLESS_SECRET } from "./support.js";

const relations = [
  { name: "box", sourceField: "boxId", targetType: "Box", backward: { name: "notes", many: true } },
];
const boxes = (gql = ALL_OPERATIONS) =>
  appOf(
    [
      type("Box", { label: TEXT }),
      type("Note", { body: TEXT, shelf: "string", boxId: "uuid" }, { relations }),
    ],
    { Note: { gql, record: { ...ALL_RECORDS, read: UNLESS_SECRET } } },
  );
const MEANINGS = { kettle: [1, 0], kettles: [9, 1], wire: [0, 1], wires: [1, 9] };
const BOX = `id: "${uuid(1)}"`;
const ranked = (text) => `notes(vector: { body: "${text}" }) { body }`;
const bodies = (...texts) => texts.map((body) => ({ body }));

for (const kind of ["spelling", "meaning"]) {
  describe(`searching a relation by ${kind}`, () => {
    let app, client, endpoint;
    before(async () => {
      endpoint = await startEndpoint((text) => MEANINGS[text]);
      const options = kind === "meaning" ? { embeddings: endpoint.settings } : {};
      app = await new TestApp().start(boxes(), options);
      client = app.client();
      await client.create("Box", { id: uuid(1), label: "wire" });
      await client.create("Box", { id: uuid(2), label: "kettle" });
      await app.database.query(
        `INSERT INTO shop."Note" (body, shelf, "boxId") VALUES ('wires', 'open', $1),
          ('kettles', 'top', $1), ('kettle', 'secret', $1), ('wire', 'open', $2), ('kettle', 'open', $2)`,
        [uuid(1), uuid(2)],
      );
      if (kind === "meaning") await until(async () => (await embedded(app)) === 7);
    });
    after(async () => {
      await app.stop();
      endpoint.close();
    });

    it("ranks each record's own readable list, by its own text at each depth", async () => {
      const query = `query ($text: String) { boxes(vector: { label: "kettle" }) { ${ranked("kettle")}
        best: notes(vector: { body: $text }, first: 1) { body box { ${ranked("wire")} } } } }`;
      assert.deepEqual(await client.value(query, { text: "kettle" }), [
        {
          notes: bodies("kettle", "wire"),
          best: [{ body: "kettle", box: { notes: bodies("wire", "kettle") } }],
        },
        {
          notes: bodies("kettles", "wires"),
          best: [{ body: "kettles", box: { notes: bodies("wires", "kettles") } }],
        },
      ]);
    });

    it("combines with filters, totals and cursors", async () => {
      const page = async (rest, selection) => {
        const list = `notes(vector: { body: "kettle" }, ${rest}) { ${selection} }`;
        return (await client.value(`{ box(${BOX}) { ${list} } }`)).notes;
      };
      assert.deepEqual(await page("", "total"), { total: 2 });
      assert.deepEqual(await page(`query: { shelf: { eq: "open" } }`, "body"), bodies("wires"));
      const { pageInfo } = await page("first: 1", "pageInfo { endCursor }");
      assert.deepEqual(await page(`after: "${pageInfo.endCursor}"`, "body"), bodies("wires"));
    });

    it("ranks in the result of a create, an update and a delete", async () => {
      const notes = bodies("kettles", "wires");
      const box = `box { ${ranked("kettle")} }`;
      const input = { id: uuid(9), shelf: "secret", boxId: uuid(1) };
      assert.equal(await client.create("Note", input, box), null);
      const shown = { ...input, id: uuid(10), shelf: "open" };
      const withNew = { box: { notes: [...notes, { body: null }] } };
      assert.deepEqual(await client.create("Note", shown, box), withNew);
      const remove = `mutation { deleteNote(id: "${uuid(10)}") { ${box} } }`;
      assert.deepEqual(await client.value(remove), withNew);
      const update = `mutation { updateBox(${BOX}, input: { label: "wire" }) { ${ranked("kettle")} } }`;
      assert.deepEqual(await client.value(update), { notes });
    });

    it("writes nothing if the text cannot be searched for", async () => {
      const [text, code] =
        kind === "meaning"
          ? ["refused", "SEARCH_UNAVAILABLE"]
          : ["x".repeat(8001), "BAD_USER_INPUT"];
      await client.fails(`mutation { createBox(input: {}) { ${ranked(text)} } }`, code);
      assert.deepEqual(await client.value("{ boxes { total } }"), { total: 2 });
    });

    it("gives an empty list, and embeds nothing, for a type that the caller may not read", async () => {
      await app.deploy(boxes([{ ...ALL_OPERATIONS[0], actions: ["create"] }]));
      assert.deepEqual(await client.value(`{ box(${BOX}) { ${ranked("refused")} } }`), {
        notes: [],
      });
    });
  });
}
