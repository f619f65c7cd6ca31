import assert from "node:assert/strict";
import { createHash, randomUUID } from "node:crypto";
import { once } from "node:events";
import { request } from "node:http";
import { appOf, type } from "../runtime/support.js";

export const withFiles = (name: string, files: string[], rest = {}) =>
  type(name, { title: "string" }, { files: files.map((file) => ({ name: file })), ...rest });

export const BOOKS = appOf([withFiles("Book", ["cover", "manuscript"])]);
export const QUICK_SWEEPS = { graceMs: 1500, sweepEveryMs: 100 };

export const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");
export const pathOf = (id: string, field = "cover", name = "Book") =>
  `/files/tailordb/shop/${name}/${field}/${id}`;

export async function create(app, name = "Book", id = randomUUID()) {
  await app.client().create(name, { id });
  return id;
}

export async function put(app, path: string, body, headers = {}) {
  const response = await app.fetch(path, { method: "PUT", body, headers, duplex: "half" });
  assert.equal(response.status, 200, (await response.text()) + app.log.join("\n"));
}

/** A new book with this cover. Gives the cover's path. */
export async function covered(app, body, headers = {}) {
  const path = pathOf(await create(app));
  await put(app, path, body, headers);
  return path;
}

/** The file's text, or the status if there is none to be had. */
export async function contents(app, path: string, headers = {}) {
  const response = await app.fetch(path, { headers });
  const text = await response.text();
  return response.status === 200 ? text : response.status;
}

export async function count(app, from: string) {
  return Number((await app.database.query(`SELECT count(*) FROM ${from}`))[0].count);
}

/** An upload whose body the test writes. */
export function openUpload(app, path: string, headers = {}) {
  const upload = request(app.runtime.url + path, { method: "PUT", headers, agent: false });
  const status = new Promise((resolve) => {
    upload.on("response", (response) => resolve(response.resume().statusCode));
    upload.on("error", () => resolve("broken"));
  });
  return { upload, status };
}

/** A download of which nothing is read yet. */
export async function openDownload(app, path: string) {
  const [response] = await once(
    request(app.runtime.url + path, { agent: false }).end(),
    "response",
  );
  assert.equal(response.statusCode, 200);
  return response;
}
