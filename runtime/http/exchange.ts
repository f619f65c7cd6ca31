import type { IncomingMessage } from "node:http";
import type { Readable } from "node:stream";
import { ApiError, type ErrorCode } from "../errors.js";

export interface Reply {
  status: number;
  /** JSON text. */
  body?: string;
  /** In place of `body`; `headers` then give its type and length. */
  stream?: Readable;
  headers?: Record<string, string>;
}

/** A request that is refused with a status of its own. */
export class HttpError extends ApiError {
  constructor(
    readonly status: number,
    code: ErrorCode,
    message: string,
    readonly headers?: Record<string, string>,
  ) {
    super(code, message);
  }
}

export function badRequest(message: string): HttpError {
  return new HttpError(400, "BAD_REQUEST", message);
}

export function requireMethod(request: IncomingMessage, ...methods: string[]): void {
  if (methods.includes(request.method ?? "")) return;
  const allow = methods.join(", ");
  throw new HttpError(405, "BAD_REQUEST", `This address takes only ${allow}.`, { allow });
}

export function requireMediaType(request: IncomingMessage, expected: string): void {
  const header = request.headers["content-type"] ?? "";
  if (header === expected) return;
  const [given = ""] = header.split(";");
  if (given.trim().toLowerCase() !== expected) {
    throw new HttpError(415, "BAD_REQUEST", `Send the body with Content-Type: ${expected}.`);
  }
}

/** The lower-case scheme and the credentials of the `Authorization` header, empty if absent. */
export function authorizationOf(request: IncomingMessage): [scheme: string, credentials: string] {
  const header = (request.headers.authorization ?? "").trim();
  const gap = header.search(/\s|$/);
  return [header.slice(0, gap).toLowerCase(), header.slice(gap).trimStart()];
}

/** Emitted on a request, with an error, to refuse it before the body that has come is used. */
export const REFUSED = Symbol("refused");

const UTF8 = new TextDecoder("utf-8", { fatal: true });

export function readText(
  request: IncomingMessage,
  maxBytes: number,
  tooLarge = `The body is larger than ${maxBytes} bytes.`,
): Promise<string> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    const collect = (chunk: Buffer): void => {
      size += chunk.length;
      chunks.push(chunk);
      if (size <= maxBytes) return;
      // The rest flows on unkept. Closing now could reset the socket before the reply is read.
      request.off("data", collect).off("end", finish);
      chunks.length = 0;
      reject(new HttpError(413, "LIMIT_EXCEEDED", tooLarge));
    };
    const finish = (): void => {
      try {
        resolve(UTF8.decode(chunks.length === 1 ? chunks[0] : Buffer.concat(chunks)));
      } catch {
        reject(badRequest("The body is not valid UTF-8."));
      }
    };
    request.on("data", collect).on("end", finish).on(REFUSED, reject);
    request.on("error", () => {
      reject(badRequest("The body was cut short."));
    });
  });
}
