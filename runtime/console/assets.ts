// The console's page and its built files. None holds anything of the app.
import { readdir, readFile } from "node:fs/promises";
import type { IncomingMessage } from "node:http";
import { extname } from "node:path";
import { Readable } from "node:stream";
import { promisify } from "node:util";
import { gzip } from "node:zlib";
import { sha256 } from "../../model/hash.js";
import { HttpError, type Reply } from "../http/exchange.js";

const FOLDER = new URL("../../assets/console/", import.meta.url);
const MEDIA_TYPES = new Map([
  [".html", "text/html"],
  [".js", "text/javascript"],
  [".css", "text/css"],
  [".svg", "image/svg+xml"],
]);
const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  // GraphiQL's dialogs add style elements.
  "style-src 'self' 'unsafe-inline'",
  "img-src 'self' data:",
  "font-src data:",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'self'",
  "frame-ancestors 'none'",
].join("; ");

interface Asset {
  plain: Buffer;
  gzipped: Buffer;
  etag: string;
}

const loaded = new Map<string, Asset>();

async function load(name: string): Promise<Asset> {
  if (!(await readdir(FOLDER)).includes(name)) {
    throw new HttpError(404, "NOT_FOUND", "The console has no such file.");
  }
  const plain = await readFile(new URL(name, FOLDER));
  const etag = `W/"${sha256(plain.toString())}"`;
  const asset = { plain, gzipped: await promisify(gzip)(plain), etag };
  loaded.set(name, asset);
  return asset;
}

export async function answerAsset(request: IncomingMessage, name: string): Promise<Reply> {
  const { plain, gzipped, etag } = loaded.get(name) ?? (await load(name));
  const headers = {
    "content-type": `${MEDIA_TYPES.get(extname(name)) ?? "text/plain"}; charset=utf-8`,
    "content-security-policy": POLICY,
    "cross-origin-opener-policy": "same-origin",
    "cross-origin-resource-policy": "same-origin",
    "x-frame-options": "DENY",
    "referrer-policy": "no-referrer",
    "cache-control": "no-cache",
    vary: "accept-encoding",
    etag,
  };
  if (request.headers["if-none-match"] === etag) return { status: 304, headers };
  const compress = /\bgzip\b(?!\s*;\s*q=0(?![.\d]*[1-9]))/.test(
    String(request.headers["accept-encoding"]),
  );
  const bytes = compress ? gzipped : plain;
  return {
    status: 200,
    stream: Readable.from([bytes]),
    headers: {
      ...headers,
      "content-length": String(bytes.length),
      ...(compress && { "content-encoding": "gzip" }),
    },
  };
}
