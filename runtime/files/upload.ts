import { createHash } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { badRequest, HttpError } from "../http/exchange.js";
import type { Content } from "./record-file.js";
import { noteSpent } from "./spent-buffers.js";

const MAX_TYPE_LENGTH = 255;
const MEDIA_TYPE = /^[\w!#$&^.+-]+\/[\w!#$&^.+-]+(?: *;[ -~]*)?$/;

export function isMediaType(text: string): boolean {
  return text.length <= MAX_TYPE_LENGTH && MEDIA_TYPE.test(text);
}

export function tooLarge(maxBytes: number): string {
  return `The file is larger than ${maxBytes} bytes (SELVAGE_MAX_FILE_BYTES).`;
}

function requireWholeAndPlain({ headers }: IncomingMessage): void {
  if (headers["content-range"] !== undefined) {
    throw badRequest("Content-Range is not supported: send the whole file in one request.");
  }
  if (/^(?:identity)?$/i.test(headers["content-encoding"] ?? "")) return;
  const message = "Content-Encoding is not supported: send the file as it is to be stored.";
  throw new HttpError(415, "BAD_REQUEST", message, { "accept-encoding": "identity" });
}

/** A request's body, measured and hashed as it passes. */
export class Upload {
  /** Absent for a chunked body. */
  readonly declaredSize: number | undefined;
  private readonly contentType: string;
  private readonly hash = createHash("sha256");
  private size = 0;

  constructor(
    private readonly request: IncomingMessage,
    private readonly maxBytes: number,
  ) {
    requireWholeAndPlain(request);
    const { "content-length": length, "content-type": type = "" } = request.headers;
    this.contentType = type === "" ? "application/octet-stream" : type;
    if (!isMediaType(this.contentType)) {
      throw badRequest("Content-Type must be one media type, such as application/pdf.");
    }
    this.declaredSize = length === undefined ? undefined : Number(length);
    this.requireFit(this.declaredSize ?? 0);
  }

  async *bytes(): AsyncGenerator<Buffer> {
    try {
      // Destroying the request would reset the socket before a refusal is read.
      for await (const item of this.request.iterator({ destroyOnReturn: false })) {
        const piece = item as Buffer;
        this.requireFit((this.size += piece.length));
        this.hash.update(piece);
        yield piece;
        noteSpent(piece);
      }
    } catch (error) {
      if (error instanceof HttpError || !this.request.destroyed) throw error;
      throw badRequest("The body was cut short.");
    } finally {
      this.request.resume();
    }
  }

  /** Once `bytes` has ended. */
  content(blob: string): Content {
    const { size, contentType } = this;
    return { blob, size, contentType, sha256: this.hash.digest("hex") };
  }

  private requireFit(size: number): void {
    if (size > this.maxBytes) throw new HttpError(413, "LIMIT_EXCEEDED", tooLarge(this.maxBytes));
  }
}
