import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { describe, it } from "mocha";
import { readFileSettings } from "../../runtime/files/settings.js";
import { ALL_RECORDS, appOf, serve, type, until, uuid } from "../runtime/support.js";
import {
  BOOKS,
  contents,
  count,
  covered,
  create,
  openUpload,
  pathOf,
  put,
  sha256,
  withFiles,
} from "./support.js";

const FILE = "url urlPath size contentType sha256sum lastUploadedAt";

describe("files in GraphQL and over HTTP", () => {
  const relations = [
    {
      name: "book",
      sourceField: "bookId",
      targetType: "Book",
      backward: { name: "loans", many: true },
    },
  ];
  const app = serve(
    appOf(
      [...BOOKS.types, type("Loan", { bookId: "uuid" }, { relations, files: [{ name: "slip" }] })],
      {},
      { app: { name: "shop", cors: ["https://reader.example"] } },
    ),
    { files: { maxBytes: 1_000_000 } },
  );
  const show = (id) =>
    app.client().value(`{ book(id: "${id}") { cover { ${FILE} } manuscript { size } } }`);

  it("gives a new record an address for each file, and nothing else", async () => {
    const { id, cover } = await app.client().create("Book", {}, `id cover { __typename ${FILE} }`);
    assert.deepEqual(cover, {
      __typename: "File",
      url: app.runtime.url + pathOf(id),
      urlPath: pathOf(id),
      ...{ size: null, contentType: null, sha256sum: null, lastUploadedAt: null },
    });
    assert.equal(await contents(app, pathOf(id)), 404);
  });

  it("stores, describes, replaces and deletes a file at one unchanging address", async () => {
    const id = await create(app);
    const empty = await show(id);
    for (const size of [700_001, 262_144, 0]) {
      const bytes = randomBytes(size);
      await put(app, pathOf(id), bytes, { "content-type": "image/png" });
      const { cover, manuscript } = await show(id);
      assert.match(cover.lastUploadedAt, /^\d{4}-.*Z$/);
      assert.deepEqual(
        { ...cover, lastUploadedAt: null },
        { ...empty.cover, size, contentType: "image/png", sha256sum: sha256(bytes) },
      );
      assert.equal(manuscript.size, null);
      const response = await fetch(cover.url);
      assert.equal(response.headers.get("content-type"), "image/png");
      assert.equal(sha256(Buffer.from(await response.arrayBuffer())), sha256(bytes));
      const head = await fetch(cover.url, { method: "HEAD" });
      assert.equal(head.headers.get("content-length"), String(size));
    }
    assert.equal((await app.fetch(pathOf(id), { method: "DELETE" })).status, 200);
    assert.deepEqual(await show(id), empty);
    assert.equal((await app.fetch(pathOf(id), { method: "DELETE" })).status, 404);
  });

  it("takes the id before the field as well", async () => {
    const id = await create(app);
    const other = `/files/tailordb/shop/Book/${id.toUpperCase()}/cover`;
    await put(app, other, "front", { "content-type": "application/pdf" });
    assert.deepEqual(
      [await contents(app, other), await contents(app, pathOf(id))],
      ["front", "front"],
    );
    assert.equal((await app.fetch(other, { method: "DELETE" })).status, 200);
    assert.equal(await contents(app, pathOf(id)), 404);
  });

  it("filters by whether a file exists, in lists, relations and conditions", async () => {
    const client = app.client();
    const [full, bare] = [await create(app), await create(app)];
    await put(app, pathOf(full), "x");
    const find = async (filter) => {
      const query = `{ id: { in: ["${full}", "${bare}"] }, ${filter} }`;
      const { edges } = await client.value(
        `{ books(query: ${query}) { edges { node { id cover { size } } } } }`,
      );
      return edges.map(({ node }) => [node.id, node.cover.size]);
    };
    assert.deepEqual(await find("cover: { exists: true }"), [[full, 1]]);
    assert.deepEqual(await find("cover: { exists: false }"), [[bare, null]]);
    assert.deepEqual(await find("not: [{ cover: { exists: true } }]"), [[bare, null]]);
    assert.deepEqual(await find("manuscript: { exists: true }"), []);
    assert.equal((await find("cover: { exists: null }")).length, 2);

    const loan = await client.create("Loan", { bookId: full });
    await client.create("Loan", { bookId: full });
    await put(app, pathOf(loan.id, "slip", "Loan"), "abc");
    const selection =
      "loans(query: { slip: { exists: true } }) { collection { slip { size } book { cover { size } } } }";
    assert.deepEqual(
      (await client.value(`{ book(id: "${full}") { ${selection} } }`)).loans.collection,
      [{ slip: { size: 3 }, book: { cover: { size: 1 } } }],
    );
    const update = (id) =>
      `mutation { updateBook(id: "${id}", condition: { cover: { exists: true } }) { cover { size } } }`;
    assert.deepEqual(await client.value(update(full)), { cover: { size: 1 } });
    await client.fails(update(bare), "CONDITION_FAILED");
  });

  it("deletes a record's files with it, and gives none to a later record with its id", async () => {
    const id = await create(app);
    await put(app, pathOf(id), "first");
    await app.client().value(`mutation { deleteBook(id: "${id}") }`);
    assert.equal(await count(app, `_selvage.files WHERE record = '${id}'`), 0);
    await create(app, "Book", id);
    await put(app, pathOf(id), "second");
    await app.database.query(`DELETE FROM shop."Book" WHERE id = $1`, [id]);
    await create(app, "Book", id);
    assert.equal(await contents(app, pathOf(id)), 404);
    assert.equal((await show(id)).cover.size, null);
    await put(app, pathOf(id), "third");
    assert.equal(await contents(app, pathOf(id)), "third");
  });

  it("refuses a file above the limit, declared or not, and keeps the old one", async () => {
    const path = await covered(app, "a".repeat(1_000_000));
    const large = Buffer.alloc(1_000_001);
    for (const body of [large, new Blob([large]).stream()]) {
      const response = await app.fetch(path, { method: "PUT", body, duplex: "half" });
      assert.equal(response.status, 413);
      assert.match(await response.text(), /SELVAGE_MAX_FILE_BYTES.*LIMIT_EXCEEDED/);
    }
    assert.equal(await contents(app, path), "a".repeat(1_000_000));
  });

  it("answers a wrong address, method or content type plainly", async () => {
    const id = await create(app);
    const paths = [
      pathOf(uuid(1)),
      pathOf("7"),
      pathOf(id, "title"),
      pathOf(id, "%00%zz"),
      pathOf(id, "cover", "constructor"),
      `${pathOf(id)}/more`,
    ];
    for (const path of paths) {
      assert.equal((await app.fetch(path, { method: "PUT", body: "x" })).status, 404, path);
    }
    assert.equal((await app.fetch(pathOf(id), { method: "POST" })).status, 405);
    const headers = { "content-type": "image/png, text/html" };
    assert.equal((await app.fetch(pathOf(id), { method: "PUT", body: "x", headers })).status, 400);
  });

  it("keeps one whole file when uploads race", async () => {
    const id = await create(app);
    const bodies = [..."abcdef"].map((letter) => letter.repeat(600_000));
    await Promise.all(bodies.map((body) => put(app, pathOf(id), body)));
    const kept = await contents(app, pathOf(id));
    assert.ok(bodies.includes(kept));
    assert.equal((await show(id)).cover.sha256sum, sha256(kept));
    assert.equal(
      await count(app, "_selvage.blobs WHERE idle_since IS NULL"),
      await count(app, "_selvage.files"),
    );
  });

  it("follows the app's CORS list and allow list", async () => {
    const path = await covered(app, "x");
    const ask = async (origin, method) =>
      (await app.fetch(path, { method, headers: { origin } })).headers;
    assert.match(
      (await ask("https://reader.example", "OPTIONS")).get("access-control-allow-methods"),
      /GET.*PUT, DELETE/,
    );
    assert.equal(
      (await ask("https://reader.example", "GET")).get("access-control-allow-origin"),
      "https://reader.example",
    );
    assert.equal(
      (await ask("https://other.example", "GET")).get("access-control-allow-origin"),
      null,
    );
    await app.deploy({ ...BOOKS, app: { name: "shop", allowedIpAddresses: ["192.0.2.0/24"] } });
    for (const method of ["GET", "PUT", "DELETE"]) {
      assert.equal((await app.fetch(path, { method })).status, 403);
    }
  });
});

describe("files under a record's permission", () => {
  const unless = (operand, value) => [
    {
      conditions: [{ left: { [operand]: "title" }, operator: "!=", right: { value } }],
      permit: "allow",
    },
  ];
  const record = {
    ...ALL_RECORDS,
    read: unless("record", "hidden"),
    update: unless("newRecord", "locked"),
  };
  const app = serve(
    appOf([withFiles("Book", ["cover"])], { Book: { ...BOOKS.permissions[0], record } }),
    {
      files: { publicUrl: "https://api.example/v1" },
    },
  );
  const retitle = (path, title) =>
    app.database.query(`UPDATE shop."Book" SET title = $1 WHERE id = $2`, [title, path.slice(-36)]);
  const open = async () => {
    const { cover } = await app.client().create("Book", { title: "open" }, "cover { url urlPath }");
    assert.equal(cover.url, `https://api.example/v1${cover.urlPath}`);
    await put(app, cover.urlPath, "kept");
    return cover.urlPath;
  };
  const statuses = (path, headers = {}) =>
    Promise.all(
      ["GET", "PUT", "DELETE"].map(
        async (method) => (await app.fetch(path, { method, headers })).status,
      ),
    );

  it("needs read to download, and update to upload or delete", async () => {
    const path = await open();
    await retitle(path, "hidden");
    assert.deepEqual(await statuses(path), [404, 404, 404]);
    await retitle(path, "locked");
    assert.deepEqual(await statuses(path), [200, 403, 403]);
    assert.deepEqual(await statuses(path, { authorization: "Bearer wrong" }), [401, 401, 401]);
    assert.equal(await contents(app, path), "kept");
  });

  it("refuses an upload whose permission ends while it is being sent", async () => {
    const path = await open();
    const before = await count(app, "_selvage.blobs");
    const { upload, status } = openUpload(app, path);
    upload.write("new");
    await until(async () => (await count(app, "_selvage.blobs")) > before);
    await retitle(path, "locked");
    upload.end();
    assert.equal(await status, 403);
    assert.equal(await contents(app, path), "kept");
  });
});

describe("file settings", () => {
  it("names the one that is wrong or missing", () => {
    assert.equal(readFileSettings({ SELVAGE_MAX_FILE_BYTES: "5" }).maxBytes, 5);
    const cases = [
      [{ SELVAGE_MAX_FILE_BYTES: "5MB" }, /SELVAGE_MAX_FILE_BYTES must be a whole number/],
      [{ SELVAGE_PUBLIC_URL: "api.example" }, /SELVAGE_PUBLIC_URL must be an http/],
      [{ SELVAGE_FILE_STORE: "s3" }, /SELVAGE_FILE_STORE must be/],
      [{ SELVAGE_S3_BUCKET: "b" }, /SELVAGE_S3_ENDPOINT must be set/],
      [
        { SELVAGE_S3_BUCKET: "b", SELVAGE_S3_ENDPOINT: "http://127.0.0.1", AWS_ACCESS_KEY_ID: "k" },
        /SELVAGE_S3_ACCESS_KEY_ID must be set/,
      ],
    ];
    for (const [env, message] of cases) assert.throws(() => readFileSettings(env), message);
  });
});
