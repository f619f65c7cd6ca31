import got from "got";
import { errorCode } from "../../model/errors.js";
import { parseReadiness } from "../../provider/runtime-client.js";
import type { Released } from "./database.js";
import { failed, ok, skipped, type Verdict, warning } from "./verdict.js";

const TIMEOUT_MS = 10_000;
const SEE_LOG = "Check the runtime's log and its DATABASE_URL.";

export async function judgeRuntime(
  { url, embedded }: { url: string | undefined; embedded: boolean },
  app: string | undefined,
  released: Released | undefined,
): Promise<Verdict> {
  if (url === undefined) return skipped("SELVAGE_URL is not set.");
  const address = URL.parse(url);
  if (address?.protocol !== "http:" && address?.protocol !== "https:") {
    return failed("SELVAGE_URL cannot be read.", "Write it as http://HOST:PORT.");
  }
  // The origin leaves out a password.
  const { origin } = address;
  let response;
  try {
    const options = { throwHttpErrors: false, retry: { limit: 0 }, followRedirect: false };
    response = await got(new URL("/readyz", address), {
      ...options,
      timeout: { request: TIMEOUT_MS },
    });
  } catch (error) {
    if (embedded) return skipped("The local runtime is not running.");
    const message = `${origin} does not answer (${errorCode(error) ?? "no reply"}).`;
    return failed(message, 'Start it with "selvage serve", or correct SELVAGE_URL.');
  }
  const ready = parseReadiness(response.body);
  if (!ready) {
    const message = `${origin} answers ${response.statusCode}, and is not a Selvage runtime.`;
    return failed(message, "Correct SELVAGE_URL.");
  }
  if (released && ready.workspaceId !== null && ready.workspaceId !== released.workspaceId) {
    return failed(
      `${origin} serves another database.`,
      "Correct its DATABASE_URL, or SELVAGE_URL.",
    );
  }
  if (ready.app === null && released?.apps.length === 0) {
    return warning(`${origin} runs, with nothing to serve yet.`, "Deploy the app.");
  }
  const cause = ready.error === undefined ? "" : ` ${ready.error}`;
  if (response.statusCode !== 200) return failed(`${origin} is not ready.${cause}`, SEE_LOG);
  const serves = `${origin} serves ${ready.app ?? "no app"} at revision ${ready.revision ?? 0}`;
  if (app !== undefined && ready.app !== app) {
    return failed(`${serves}, not ${app}.`, `Start it with --app ${app}, or correct SELVAGE_URL.`);
  }
  const latest = released?.apps.find((one) => one.app === ready.app)?.revision;
  if (latest === undefined) return ok(`${serves}.`);
  if ((ready.revision ?? 0) >= latest) return ok(`${serves}, which is the released one.`);
  return failed(`${serves}, but ${latest} is released.${cause}`, SEE_LOG);
}
