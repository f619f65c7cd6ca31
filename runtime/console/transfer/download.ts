// An export goes straight to the browser's downloads, which only a form or a link can start. Neither
// sends the session, so the operator first trades it for a ticket to that one export.
import { once } from "node:events";
import type { IncomingMessage } from "node:http";
import { PassThrough } from "node:stream";
import { coerceInputValue } from "graphql";
import { z } from "zod";
import { messageOf } from "../../../model/errors.js";
import type { TypeDefinition } from "../../../model/manifest.js";
import { parseExactJson } from "../../../model/values/exact-json.js";
import { queryInput } from "../../graphql/filter-types.js";
import { plainVariables } from "../../graphql/request-limits.js";
import { TypeRegistry } from "../../graphql/type-registry.js";
import {
  badRequest,
  HttpError,
  readText,
  type Reply,
  requireMediaType,
  requireMethod,
} from "../../http/exchange.js";
import { renamedWithin } from "../../read/arguments.js";
import { RequestCost } from "../../read/cost.js";
import type { Filter } from "../../read/filter.js";
import type { Revision } from "../../revisions/revision.js";
import type { RuntimeLimits } from "../../settings.js";
import { checkExport, exportRows } from "../../transfer/export.js";
import { type Format, FORMATS } from "../../transfer/options.js";
import type { ExportOrder, ExportTicket } from "../contract/transfer.js";
import { issuePass, judgePass, type PassKind } from "../operators.js";
import { openScope, transferScope } from "./scope.js";

const TICKET_SECONDS = 60;
const MAX_FORM_BYTES = 4 * 1024 * 1024;
const MEDIA_TYPES: Record<Format, string> = {
  csv: "text/csv",
  json: "application/json",
  jsonl: "application/x-ndjson",
};

export const exportOrder: z.ZodType<ExportOrder> = transferScope.extend({
  format: z.enum(FORMATS),
  bom: z.boolean(),
  filter: z.string().optional(),
});

function passKind({ workspaceId, app }: Revision, order: string): PassKind {
  return `export ${JSON.stringify([workspaceId, app, order])}`;
}

/** Checks it as the API checks a list's `query`. */
function filterOf(
  type: TypeDefinition,
  json: string | undefined,
  limits: RuntimeLimits,
): Filter | undefined {
  if (json === undefined) return undefined;
  const input = queryInput(new TypeRegistry([]), type);
  let filter: unknown;
  try {
    const { query } = plainVariables({ query: parseExactJson(json) }, limits);
    filter = renamedWithin(coerceInputValue(query, input), input);
  } catch (error) {
    throw badRequest(`The filter is not valid: ${messageOf(error)}`);
  }
  new RequestCost(limits).checkFilter(filter);
  return filter as Filter;
}

/** Refuses now what it can, since a download that fails cannot say why. */
export async function issueTicket(revision: Revision, wanted: ExportOrder): Promise<ExportTicket> {
  const { secret, limits } = revision.services;
  const { invocation, type } = openScope(revision, wanted);
  await checkExport(invocation, type, filterOf(type, wanted.filter, limits));
  const order = JSON.stringify(wanted);
  return { order, pass: issuePass(secret, passKind(revision, order), TICKET_SECONDS) };
}

async function ticketedOrder(request: IncomingMessage, revision: Revision): Promise<ExportOrder> {
  requireMethod(request, "POST");
  requireMediaType(request, "application/x-www-form-urlencoded");
  const form = new URLSearchParams(await readText(request, MAX_FORM_BYTES));
  const [order, pass] = [form.get("order") ?? "", form.get("pass") ?? ""];
  if (judgePass(revision.services.secret, passKind(revision, order), pass) === "valid") {
    return JSON.parse(order) as ExportOrder;
  }
  const message = "This export's ticket is not valid, or has expired. Start it from the console.";
  throw new HttpError(403, "PERMISSION_DENIED", message);
}

export async function answerDownload(request: IncomingMessage, revision: Revision): Promise<Reply> {
  const order = await ticketedOrder(request, revision);
  const { format, bom } = order;
  const { limits, log } = revision.services;
  const { invocation, type } = openScope(revision, order);
  const filter = filterOf(type, order.filter, limits);
  const left = new AbortController();
  const { signal } = left;
  const stream = new PassThrough({ objectMode: true, highWaterMark: 1 });
  stream.on("close", () => left.abort());
  const send = async (text: string): Promise<void> => {
    if (!stream.write(text)) await once(stream, "drain", { signal });
  };
  // It sends the headers, so that the download shows while the first record is still being sought.
  stream.write("");
  exportRows(invocation, type, send, { format, bom, filter, signal }).then(
    () => stream.end(),
    (error: unknown) => {
      if (!signal.aborted) log(`An export of ${type.name} failed: ${messageOf(error)}`);
      // The browser then reports a failure, and keeps no file that would pass for a whole one.
      stream.destroy();
    },
  );
  const headers = {
    "content-type": `${MEDIA_TYPES[format]}; charset=utf-8`,
    "content-disposition": `attachment; filename="${type.name}.${format}"`,
  };
  return { status: 200, stream, headers };
}
