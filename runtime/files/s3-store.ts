import { randomUUID } from "node:crypto";
import { open, unlink } from "node:fs/promises";
import http, { type IncomingMessage } from "node:http";
import https from "node:https";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { AwsV4Signer } from "aws4fetch";
import { messageOf } from "../../model/errors.js";
import { ApiError } from "../errors.js";
import type { S3Settings } from "./settings.js";
import type { Store } from "./store.js";

const SILENCE_MS = 120_000;

export function storageUnavailable(cause: string): ApiError {
  const message = "The file's storage cannot be reached; the server's log says why.";
  return new ApiError("STORAGE_UNAVAILABLE", message, { cause });
}

/** One object for each blob. It talks only to the given endpoint, and follows no redirect. */
export class S3Store implements Store {
  readonly name: string;

  constructor(private readonly settings: S3Settings) {
    this.name = `s3://${settings.bucket}`;
  }

  async write(blob: string, bytes: AsyncIterable<Buffer>, size: number | undefined): Promise<void> {
    if (size !== undefined) return void (await this.send("PUT", blob, { bytes, size })).resume();
    // S3 must be told the length first, so a body of unknown length waits in a nameless file.
    const path = join(tmpdir(), `selvage-${randomUUID()}`);
    const file = await open(path, "ax+", 0o600);
    try {
      await unlink(path);
      for await (const piece of bytes) await file.appendFile(piece);
      const stored = await file.stat();
      await this.write(blob, file.createReadStream({ start: 0 }), stored.size);
    } finally {
      await file.close();
    }
  }

  read(blob: string): Promise<Readable> {
    return this.send("GET", blob);
  }

  async remove(blob: string): Promise<void> {
    (await this.send("DELETE", blob)).resume();
  }

  private async send(
    method: string,
    blob: string,
    body?: { bytes: AsyncIterable<Buffer>; size: number },
  ): Promise<IncomingMessage> {
    const { endpoint, bucket, ...credentials } = this.settings;
    const url = `${endpoint}/${encodeURIComponent(bucket)}/selvage/${blob}`;
    const signed = await new AwsV4Signer({ url, method, service: "s3", ...credentials }).sign();
    const headers = {
      ...Object.fromEntries(signed.headers),
      ...(body && { "content-length": body.size }),
    };
    const failure = (why: string): ApiError => storageUnavailable(`${method} ${url}: ${why}`);
    // With a connection of its own, a request cannot meet one that the server has just closed.
    const options = { method, headers, agent: false, timeout: SILENCE_MS };
    const request = (url.startsWith("https:") ? https : http).request(url, options);
    request.on("timeout", () => request.destroy(new Error("the connection fell silent")));
    try {
      const response = await new Promise<IncomingMessage>((resolve, reject) => {
        request.on("response", resolve).on("error", reject);
        if (body) pipeline(body.bytes, request).catch(reject);
        else request.end();
      });
      const { statusCode = 0 } = response;
      if (statusCode < 300) return response;
      const code = /<Code>(\w+)</.exec(await text(response))?.[1] ?? "";
      if (method === "DELETE" && code === "NoSuchKey") return response;
      throw failure(`status ${statusCode} ${code}`);
    } catch (error) {
      request.destroy();
      throw error instanceof ApiError ? error : failure(messageOf(error));
    }
  }
}
