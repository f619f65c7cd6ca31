import assert from "node:assert/strict";
import { before, describe, it } from "mocha";
import { createDatabase, serverUrl, sql } from "../support/database.js";
import { deploy } from "../support/deploy.js";
import { serve, TestApp } from "../runtime/support.js";
import { insert, notes, search, TEXT } from "./support.js";

describe("search with no embeddings endpoint", () => {
  const app = serve(notes());
  const RANKED = [
    "copper kettle",
    "a dented copper kettle from the attic",
    "copper wire",
    "xyz",
    null,
  ];
  before(async () => {
    await insert(app, [null, "xyz", "copper wire", RANKED[1]]);
    await insert(app, ["copper kettle"], "top");
    await insert(app, ["coper kettle"], "secret");
  });

  it("puts the closest spelling first, among the records that the caller may read", async () => {
    assert.deepEqual(await search(app, "coper kettle"), RANKED);
    assert.deepEqual(
      await search(app, "coper kettle", `first: 2, query: { shelf: { eq: "open" } }`),
      RANKED.slice(1, 3),
    );
    assert.deepEqual(await search(app, "coper kettle", "last: 2"), RANKED.slice(3));
    assert.deepEqual(await search(app, "coper kettle", "from: 1, size: 1"), [RANKED[1]]);
  });

  it("pages through the ranking by cursor", async () => {
    const query = `query ($after: String) { notes(vector: { body: "coper kettle" }, first: 2, after: $after) { total collection { body } pageInfo { endCursor hasNextPage } } }`;
    const found = [];
    for (let page; !page || page.pageInfo.hasNextPage;) {
      page = await app.client().value(query, { after: page?.pageInfo.endCursor });
      assert.equal(page.total, 5);
      found.push(...page.collection.map(({ body }) => body));
    }
    assert.deepEqual(found, RANKED);
  });

  it("refuses a cursor that was made for another text or field", async () => {
    const client = app.client();
    const query = (vector) =>
      `query ($after: String) { notes(vector: { ${vector} }, first: 1, after: $after) { pageInfo { endCursor } } }`;
    const after = (await client.value(query(`body: "kettle"`))).pageInfo.endCursor;
    for (const vector of [`body: "wire"`, `title: "kettle"`])
      await client.fails(query(vector), "BAD_USER_INPUT", /search text/, { after });
  });

  it("lets `order` settle ties, ranks nothing for an empty text, and refuses a bad one", async () => {
    const order = "order: [{ field: body, direction: Desc }]";
    assert.deepEqual((await search(app, "';%", order)).slice(0, 2), ["xyz", "copper wire"]);
    assert.deepEqual((await search(app, " ", order)).slice(0, 2), [null, "xyz"]);
    const client = app.client();
    assert.deepEqual(
      await client.value(`{ notes(vector: { body: "a", title: "b" }) { __typename } }`),
      { __typename: "NoteConnection" },
    );
    const query = "query ($text: String) { notes(vector: { body: $text }) { total } }";
    for (const text of ["a\0", "a".repeat(8001)])
      await client.fails(query, "BAD_USER_INPUT", /vector\.body/, { text });
    await client.fails(`{ notes(vector: { shelf: "a" }) { total } }`, "GRAPHQL_VALIDATION_FAILED");
  });

  it("answers to a renamed field's old name", async () => {
    await app.deploy(notes({ text: { ...TEXT, renamedFrom: "body" }, title: TEXT }));
    assert.deepEqual(await search(app, "coper kettle"), RANKED);
  });
});

describe("search of several fields", () => {
  const app = serve(notes());

  it("counts a null field as no match, and puts last a record with only nulls", async () => {
    await app.database.query(
      `INSERT INTO shop."Note" (body, title, shelf) VALUES (NULL, NULL, 'none'), ('xyz', 'xyz', 'poor'), (NULL, 'kettle', 'one'), ('kettle', 'kettle', 'both')`,
    );
    const query = `{ notes(vector: { body: "kettle", title: "kettle" }, order: [{ field: shelf }]) { shelf } }`;
    assert.deepEqual(
      (await app.client().value(query)).map(({ shelf }) => shelf),
      ["both", "one", "poor", "none"],
    );
  });
});

describe("providing pg_trgm", () => {
  it("uses the one that the database has already", async () => {
    const app = new TestApp();
    app.database = await createDatabase();
    try {
      await app.database.query(
        `CREATE SCHEMA "Add-ons"; CREATE EXTENSION pg_trgm SCHEMA "Add-ons"`,
      );
      await app.start(notes());
      await insert(app, ["xyz", "kettle"]);
      assert.deepEqual(await search(app, "ketle"), ["kettle", "xyz"]);
      assert.equal((await deploy(app.database.url, notes())).changed, false);
    } finally {
      await app.stop();
    }
  });

  it("needs no superuser, and refuses the deploy of a role that may not install it", async () => {
    const database = await createDatabase();
    const url = new URL(database.url);
    [url.username, url.password] = [database.name, "deployer"];
    const grant = `CREATE ON DATABASE ${database.name}`;
    await database.query(
      `CREATE ROLE ${database.name} LOGIN PASSWORD 'deployer'; GRANT ${grant} TO ${database.name}`,
    );
    try {
      await deploy(url.href, notes({ body: "string" }));
      await database.query(`REVOKE ${grant} FROM ${database.name}`);
      await assert.rejects(
        deploy(url.href, notes()),
        /EXTENSION_MISSING.*CREATE EXTENSION pg_trgm/,
      );
      await database.query(`GRANT ${grant} TO ${database.name}`);
      assert.equal((await deploy(url.href, notes())).changed, true);
    } finally {
      await database.drop();
      await sql(serverUrl(), `DROP ROLE ${database.name}`);
    }
  });
});
