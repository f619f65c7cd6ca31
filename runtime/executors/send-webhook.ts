import { createHmac } from "node:crypto";
import type { WebhookTarget } from "../../model/manifest.js";
import { stringifyExactJson } from "../../model/values/exact-json.js";
import { ApiError, badInput } from "../errors.js";
import type { RunningJob } from "../jobs/queue.js";
import type { Invocation } from "../logic/invocation.js";
import { checkHeader } from "../outbound/headers.js";
import { type Arguments, compute } from "./arguments.js";

/** How much of a refusal's body its error repeats. */
const EXCERPT_LENGTH = 200;

async function headersOf(
  { headers = [], secret }: WebhookTarget,
  body: string,
  job: RunningJob,
  invocation: Invocation,
): Promise<[string, string][]> {
  const { secrets } = invocation.revision.services;
  const all = new Map([["content-type", "application/json"]]);
  for (const { name, value } of headers) {
    const text = await secrets.resolve(invocation, value);
    checkHeader(name, text);
    all.set(name.toLowerCase(), text);
  }
  all.set("selvage-delivery-id", job.id).set("selvage-delivery-attempt", String(job.attempt));
  if (secret) {
    const time = Math.floor(Date.now() / 1000);
    const signature = createHmac("sha256", await secrets.resolve(invocation, secret))
      .update(`${job.id}.${time}.${body}`)
      .digest("hex");
    all.set("selvage-signature", `t=${time},v1=${signature}`);
  }
  return [...all];
}

export async function sendWebhook(
  target: WebhookTarget,
  args: Arguments,
  job: RunningJob,
  invocation: Invocation,
  timeoutMs: number,
): Promise<void> {
  const { outbound, secrets } = invocation.revision.services;
  const given = await compute(target.url, args, invocation);
  const url = typeof given === "string" ? URL.parse(given) : null;
  if (!url) throw badInput("The webhook's url is not an absolute URL.");
  const data = target.body && (await compute(target.body, args, invocation));
  const body = stringifyExactJson(data ?? {});
  const headers = await headersOf(target, body, job, invocation);
  // A redirect would turn the POST into a GET, or carry its secrets to another host.
  const reply = await outbound.send(
    {
      url: url.href,
      method: "POST",
      headers,
      body: Buffer.from(body),
      redirect: "manual",
      timeoutMs,
    },
    invocation.signal,
  );
  if (reply.status >= 200 && reply.status < 300) return;
  // Its path is left out, since that is often the secret.
  const said = secrets.redact(Buffer.from(reply.body).toString()).slice(0, EXCERPT_LENGTH).trim();
  const message = `${url.origin} answered ${reply.status}${said ? `: ${said}` : "."}`;
  throw new ApiError("OUTBOUND_FAILED", message);
}
