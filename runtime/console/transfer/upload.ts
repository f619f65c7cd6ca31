// Imports the body of a request, and tells of its progress. A client that leaves stops it.
import type { IncomingMessage } from "node:http";
import { PassThrough } from "node:stream";
import { z } from "zod";
import { SelvageError } from "../../../model/errors.js";
import { internalError, type Log } from "../../errors.js";
import { badRequest, HttpError, type Reply } from "../../http/exchange.js";
import type { Revision } from "../../revisions/revision.js";
import { importRows } from "../../transfer/import.js";
import {
  DATE_ORDERS,
  DECIMAL_MARKS,
  FORMATS,
  type ImportOptions,
  UnmatchedHeaders,
  UnreadableFile,
} from "../../transfer/options.js";
import { bytesOf, spool } from "../../transfer/spool.js";
import type {
  ImportEvent,
  ImportFailure,
  ImportOrder,
  ImportResult,
  UploadLimit,
} from "../contract/transfer.js";
import { openScope, transferScope } from "./scope.js";

const UPLOAD_LIMIT: UploadLimit = 268_435_456;
const BAD_ROWS_SHOWN = 500;
const PROGRESS_MS = 200;

export const importOrder: z.ZodType<ImportOrder> = transferScope.extend({
  dryRun: z.boolean(),
  upsert: z.string().optional(),
  skipBadRows: z.boolean().optional(),
  format: z.enum(FORMATS).optional(),
  encoding: z.string().optional(),
  delimiter: z.string().optional(),
  decimal: z.enum(DECIMAL_MARKS).optional(),
  dateOrder: z.enum(DATE_ORDERS).optional(),
  yearsFrom: z.int().min(1000).max(9900).optional(),
  timeZone: z.string().optional(),
  nulls: z.array(z.string()).optional(),
  keepSpaces: z.boolean().optional(),
  allowExponents: z.boolean().optional(),
  map: z.array(z.tuple([z.string(), z.string()])).optional(),
  ignore: z.array(z.string()).optional(),
});

function requireWithinLimit(bytes: number): void {
  if (bytes <= UPLOAD_LIMIT) return;
  const message = `The console imports files of up to ${UPLOAD_LIMIT / 2 ** 20} MB. Use \`selvage import\`, which has no limit.`;
  throw new HttpError(413, "LIMIT_EXCEEDED", message);
}

async function* uploaded(request: IncomingMessage): AsyncGenerator<Buffer> {
  requireWithinLimit(Number(request.headers["content-length"] ?? 0));
  const chunks = request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>;
  let size = 0;
  try {
    for await (const chunk of chunks) {
      requireWithinLimit((size += chunk.length));
      yield chunk;
    }
  } catch (error) {
    throw error instanceof HttpError ? error : badRequest("The upload was cut short.");
  } finally {
    // The rest flows on unkept. Closing now could reset the socket before the reply is read.
    request.resume();
  }
}

function failureOf(error: unknown, log: Log): ImportFailure {
  if (error instanceof UnreadableFile) {
    const unmatched = error instanceof UnmatchedHeaders ? error.unmatched : undefined;
    return { message: error.message, line: error.line, option: error.option, unmatched };
  }
  return { message: (error instanceof SelvageError ? error : internalError(error, log)).message };
}

export async function answerUpload(
  request: IncomingMessage,
  revision: Revision,
  order: ImportOrder,
): Promise<Reply> {
  const { invocation, type } = openScope(revision, order);
  const file = await spool(uploaded(request));
  const left = new AbortController();
  const stream = new PassThrough().on("close", () => left.abort());
  const line = (event: ImportEvent): string => `${JSON.stringify(event)}\n`;
  const result: ImportResult = { notes: [], badRows: [] };
  let toldAt = -Infinity;
  const options: ImportOptions = {
    ...order,
    map: new Map(order.map),
    signal: left.signal,
    onNote: (note) => result.notes.push(note),
    onBadRow: (row) => result.badRows.length < BAD_ROWS_SHOWN && result.badRows.push(row),
    onProgress: (rows, total) => {
      if (performance.now() - toldAt < PROGRESS_MS || stream.writableNeedDrain) return;
      toldAt = performance.now();
      stream.write(line({ progress: { rows, total } }));
    },
  };
  const run = async (): Promise<void> => {
    try {
      result.report = await importRows(invocation, type, () => bytesOf(file), options);
    } catch (error) {
      if (!left.signal.aborted) result.failure = failureOf(error, revision.services.log);
    }
    result.badRows.sort((one, other) => one.line - other.line);
    stream.end(line({ result }));
    await file.close();
  };
  run().catch((error: unknown) => internalError(error, revision.services.log));
  return { status: 200, stream, headers: { "content-type": "application/x-ndjson" } };
}
