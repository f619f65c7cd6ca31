// Incoming webhooks. The secret in the URL is all that authorises them.
import { randomUUID } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { unescape } from "node:querystring";
import { WEBHOOKS_PATH } from "../../catalog/job-webhooks.js";
import { sameSecret } from "../../model/hash.js";
import type { IncomingWebhookTrigger } from "../../model/manifest.js";
import { parseExactJson, stringifyExactJson } from "../../model/values/exact-json.js";
import { ApiError } from "../errors.js";
import { badRequest, HttpError, readText, type Reply, requireMethod } from "../http/exchange.js";
import { enqueueStatement } from "../jobs/queue.js";
import type { Revision } from "../revisions/revision.js";
import { type Arguments, argumentsOf, compute, unattended } from "./arguments.js";
import { type Occurrence, recipientOf } from "./tasks.js";

const METHODS = ["POST", "GET", "PUT", "DELETE"];
const MAX_NESTING = 64;

/** A name that is repeated has the list of its values. */
function gathered(pairs: Iterable<[string, string]>): Record<string, string | string[]> {
  const all = new Map<string, string[]>();
  for (const [name, value] of pairs) {
    if (!all.get(name)?.push(value)) all.set(name, [value]);
  }
  return Object.fromEntries(
    [...all].map(([name, values]) => [name, values.length > 1 ? values : values.join()]),
  );
}

function isTooDeep(value: unknown, levels: number): boolean {
  if (typeof value !== "object" || value === null) return false;
  return levels === 0 || Object.values(value).some((item) => isTooDeep(item, levels - 1));
}

function parseBody({ headers }: IncomingMessage, text: string): unknown {
  const [type = ""] = (headers["content-type"] ?? "").toLowerCase().split(/\s*;/);
  if (type === "application/x-www-form-urlencoded") return gathered(new URLSearchParams(text));
  if (!/[/+]json$/.test(type) || text.trim() === "") return {};
  let body: unknown;
  try {
    body = parseExactJson(text);
  } catch {
    throw badRequest("The body is not valid JSON.");
  }
  if (isTooDeep(body, MAX_NESTING))
    throw badRequest(`The body is nested more than ${MAX_NESTING} deep.`);
  return body;
}

async function holdsSecret(revision: Revision, name: string, given: string): Promise<boolean> {
  const [[token] = []] = await revision.services.database.read({
    text: "SELECT token FROM _selvage.webhooks WHERE app = $1 AND executor = $2",
    values: [revision.app, name],
  });
  return !!token && sameSecret(token, given);
}

async function replyOf(
  { response }: IncomingWebhookTrigger,
  name: string,
  args: Arguments,
  revision: Revision,
): Promise<Reply> {
  const script = response?.body;
  if (!script) return { status: response?.statusCode ?? 204 };
  const what = { kind: "executor", name, subject: String(args.deliveryId) } as const;
  const value = await revision.services.executions
    .record(unattended(revision), what, (invocation) => compute(script, args, invocation))
    .catch(() => {
      const message = "The webhook's response failed, and nothing was queued; its log says why.";
      throw new HttpError(500, "SCRIPT_FAILED", message);
    });
  const status = response.statusCode ?? 200;
  if (value === undefined || value === null || status === 204) return { status };
  if (typeof value !== "string") return { status, body: stringifyExactJson(value) };
  const headers = { "content-type": "text/plain; charset=utf-8" };
  return { status, body: value, headers };
}

async function accept(request: IncomingMessage, revision: Revision): Promise<Reply> {
  const [path = "", ...query] = (request.url ?? "").split("?");
  const [name = "", secret = "", ...rest] = path
    .slice(WEBHOOKS_PATH.length)
    .split("/")
    .map((part) => unescape(part));
  const executor = revision.manifest.executors.find((one) => one.name === name && !one.disabled);
  if (
    executor?.trigger.kind !== "incomingWebhook" ||
    rest.length > 0 ||
    !revision.hasLogicTables ||
    !(await holdsSecret(revision, name, secret))
  ) {
    throw new HttpError(404, "NOT_FOUND", "There is no such webhook.");
  }
  requireMethod(request, ...METHODS);
  const { method = "", headersDistinct } = request;
  const { database, limits } = revision.services;
  const rawBody = await readText(request, limits.maxBodyBytes);
  const headers = Object.entries(headersDistinct).flatMap(([header, values = []]) =>
    values.map((value): [string, string] => [header, value]),
  );
  const payload: Occurrence = {
    kind: "incomingWebhook",
    data: {
      method,
      headers: gathered(headers),
      query: gathered(new URLSearchParams(query.join("?"))),
      body: parseBody(request, rawBody),
      rawBody,
    },
  };
  const id = randomUUID();
  const reply = await replyOf(executor.trigger, name, argumentsOf(revision, payload, id), revision);
  const job = enqueueStatement({ ...recipientOf(executor), id, payload });
  await database.write((transaction) => transaction.queryLast(job));
  return { ...reply, headers: { ...reply.headers, "selvage-delivery-id": id } };
}

export function answerWebhook(request: IncomingMessage, revision: Revision): Promise<Reply> {
  return accept(request, revision).catch((error: unknown) => {
    if (!(error instanceof ApiError) || error instanceof HttpError) throw error;
    const message = "The webhook could not be queued. Send it again.";
    throw new HttpError(503, error.code, message, { "retry-after": "1" });
  });
}
