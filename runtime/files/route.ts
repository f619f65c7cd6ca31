// PUT, GET and DELETE under /files/tailordb/.
import type { IncomingMessage } from "node:http";
import { unescape } from "node:querystring";
import { isUuid } from "../../model/values/scalars.js";
import { callerOf } from "../auth/authenticate.js";
import { describeFailure } from "../chore.js";
import { mayBeOutdated, OUTDATED_ATTEMPTS } from "../database/layout.js";
import { ApiError, type ErrorCode, type Log } from "../errors.js";
import { HttpError, type Reply } from "../http/exchange.js";
import type { Revision } from "../revisions/revision.js";
import type { Files } from "./index.js";
import { etagOf, preconditionOf } from "./preconditions.js";
import { type Content, type FileAddress, findSlot, RecordFile } from "./record-file.js";
import { noteSpent } from "./spent-buffers.js";
import { FILES_PATH } from "./sql.js";
import { Upload } from "./upload.js";

export const FILE_METHODS = ["GET", "HEAD", "PUT", "DELETE"];

export interface FileRouteServices {
  files: Files;
  served(): Revision;
  refresh(): Promise<void>;
  log: Log;
}

/** A browser shows these without running anything in them. It is told to save all others. */
const PASSIVE = /^(?:image\/(?:png|jpeg|gif|webp|avif)|text\/plain)(?:; ?charset=[\w-]+)?$/i;

const STATUSES: Partial<Record<ErrorCode, number>> = {
  PERMISSION_DENIED: 403,
  NOT_FOUND: 404,
  CONFLICT: 409,
  DATABASE_UNAVAILABLE: 503,
  OUTCOME_UNKNOWN: 503,
  STATEMENT_TIMEOUT: 503,
  STORAGE_UNAVAILABLE: 503,
};

/** No field's name looks like a UUID, so the last two segments may come in either order. */
function addressOf(path: string): FileAddress {
  const [namespace, type, ...rest] = path.slice(FILES_PATH.length).split("/").map(unescape);
  const id = rest.find((segment) => isUuid(segment));
  const field = rest.find((segment): boolean => !isUuid(segment));
  if (namespace && type && id && field && rest.length === 2) return { namespace, type, field, id };
  throw new ApiError("NOT_FOUND", `A file is at ${FILES_PATH}NAMESPACE/TYPE/FIELD/ID.`);
}

function headersOf({ contentType, size, sha256 }: Content): Record<string, string> {
  return {
    "content-type": contentType,
    "content-length": String(size),
    etag: etagOf(sha256),
    "content-disposition": PASSIVE.test(contentType) ? "inline" : "attachment",
    // A document that is shown all the same has no script, and an origin that is not ours.
    "content-security-policy": "sandbox; default-src 'none'",
  };
}

class FileExchange {
  constructor(
    private readonly request: IncomingMessage,
    private readonly address: FileAddress,
    private readonly services: FileRouteServices,
  ) {}

  async put(): Promise<Reply> {
    const { blobs, settings } = this.services.files;
    const precondition = preconditionOf(this.request.headers);
    await this.withFile((file) => file.requireWritable(precondition));
    const upload = new Upload(this.request, settings.maxBytes);
    return blobs.write(upload.bytes(), upload.declaredSize, async (blob) => {
      const content = upload.content(blob);
      await this.withFile((file) => file.attach(content, precondition));
      const { size, contentType, sha256: sha256sum } = content;
      return { status: 200, body: JSON.stringify({ size, contentType, sha256sum }) };
    });
  }

  async get(): Promise<Reply> {
    const { files, log } = this.services;
    const content = await this.withFile((file) => file.read());
    const headers = headersOf(content);
    if (this.request.method === "HEAD") return { status: 200, headers };
    const stream = await files.blobs.read(content.blob, content.store, content.size);
    // Paused, since a listener would start it before the reply is there to take it.
    stream.pause().on("data", noteSpent);
    stream.once("error", (error) => {
      log(`A download was cut short: ${describeFailure(error)}`);
    });
    return { status: 200, headers, stream };
  }

  async delete(): Promise<Reply> {
    await this.withFile((file) => file.remove(preconditionOf(this.request.headers)));
    return { status: 200, body: "{}" };
  }

  private async fileUnder(revision: Revision): Promise<RecordFile> {
    const { request, address } = this;
    const caller = await callerOf(request, revision);
    const invocation = {
      revision,
      caller,
      depth: 0,
      origin: originOf(request, this.services.files),
    };
    const { app, types } = revision.manifest;
    const slot = findSlot(
      app.unlisted?.databases?.includes(address.namespace) ? [] : types,
      address,
    );
    return new RecordFile(slot, address.id, invocation, revision.services.database);
  }

  /** Each call takes the newest revision, so that a slow upload keeps no old permission in force. */
  private async withFile<Result>(work: (file: RecordFile) => Promise<Result>): Promise<Result> {
    const { services } = this;
    for (let attempt = 0; attempt < OUTDATED_ATTEMPTS; attempt++) {
      const revision = services.served();
      try {
        return await work(await this.fileUnder(revision));
      } catch (error) {
        const unknown = error instanceof ApiError && error.code === "NOT_FOUND";
        if (!(unknown || mayBeOutdated(error)) || !(await revision.isOutdated())) throw error;
        await services.refresh();
      }
    }
    throw new ApiError("DATABASE_UNAVAILABLE", "A release is still being loaded. Try again.");
  }
}

export async function answerFile(
  request: IncomingMessage,
  path: string,
  services: FileRouteServices,
): Promise<Reply> {
  try {
    const exchange = new FileExchange(request, addressOf(path), services);
    if (request.method === "PUT") return await exchange.put();
    return await (request.method === "DELETE" ? exchange.delete() : exchange.get());
  } catch (error) {
    if (!(error instanceof ApiError) || error instanceof HttpError) throw error;
    const status = STATUSES[error.code] ?? 500;
    if (status >= 500) services.log(`${error.code}: ${describeFailure(error)}`);
    throw new HttpError(status, error.code, error.message);
  }
}

/** Nearly every request names the same host as the one before. */
let latest = { address: "", origin: "" };

/** What a file's `url` starts with. */
export function originOf({ headers }: IncomingMessage, { settings }: Files): string {
  const scheme = headers["x-forwarded-proto"] === "https" ? "https" : "http";
  const address = `${scheme}://${headers.host ?? ""}`;
  if (settings.publicUrl !== undefined) return settings.publicUrl;
  if (address !== latest.address) {
    latest = { address, origin: URL.canParse(address) ? new URL(address).origin : "" };
  }
  return latest.origin;
}
