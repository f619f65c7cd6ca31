import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { serve, until } from "../runtime/support.js";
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
} from "./support.js";

describe("headers that qualify a change to a file", () => {
  const app = serve(BOOKS);
  const tag = (text) => `"${sha256(text)}"`;
  const status = async (method, path, headers) => {
    const response = await app.fetch(path, {
      method,
      headers,
      body: method === "PUT" ? "new" : null,
    });
    await response.text();
    return response.status;
  };

  it("keeps the file when sent a part, an encoded body or a condition that does not hold", async () => {
    const path = await covered(app, "old");
    assert.equal(await status("PUT", path, { "content-range": "bytes 3-5/6" }), 400);
    assert.equal(await status("PUT", path, { "content-encoding": "gzip" }), 415);
    for (const headers of [
      { "if-match": tag("other") },
      { "if-match": `W/${tag("old")}` },
      { "if-none-match": "*" },
      { "if-none-match": `"x", W/${tag("old")}` },
    ]) {
      for (const method of ["PUT", "DELETE"])
        assert.equal(await status(method, path, headers), 412);
    }
    assert.equal(await contents(app, path), "old");
  });

  it("goes ahead when the condition holds", async () => {
    const path = pathOf(await create(app));
    assert.equal(await status("PUT", path, { "if-match": "*" }), 412);
    await put(app, path, "old", { "if-none-match": "*" });
    await put(app, path, "new", { "if-match": `"x", ${tag("old")}` });
    assert.equal(await status("DELETE", path, { "if-match": tag("new") }), 200);
  });

  it("lets only one of the uploads that expect the same file replace it", async () => {
    const path = await covered(app, "old");
    const before = await count(app, "_selvage.blobs");
    const uploads = [1, 2, 3].map(() => openUpload(app, path, { "if-match": tag("old") }));
    for (const { upload } of uploads) upload.write("new");
    await until(async () => (await count(app, "_selvage.blobs")) === before + 3);
    for (const { upload } of uploads) upload.end();
    assert.deepEqual((await Promise.all(uploads.map((one) => one.status))).sort(), [200, 412, 412]);
  });
});
