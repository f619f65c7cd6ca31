import { setTimeout as sleep } from "node:timers/promises";
import { errorCode, SelvageError } from "../model/errors.js";

/** Long enough for a runtime that is restarting. */
const ANSWER_SECONDS = 5;
const SERVE_SECONDS = 60;
const POLL_MS = 200;

export interface Expected {
  app: string;
  revision: number;
  workspaceId: string | undefined;
}

export interface Readiness {
  app: string | null;
  revision: number | null;
  workspaceId: string | null;
  error?: string;
}

export function parseReadiness(body: string): Readiness | undefined {
  try {
    const reply: unknown = JSON.parse(body);
    const isOurs = typeof reply === "object" && reply !== null && "workspaceId" in reply;
    return isOurs ? (reply as Readiness) : undefined;
  } catch {
    return undefined;
  }
}

/** What keeps the runtime from serving the revision, and for how long that may last. */
async function obstacle(
  address: URL,
  { app, revision, workspaceId }: Expected,
): Promise<{ advice: string; seconds: number } | undefined> {
  const { got } = await import("got");
  const correct = "correct SELVAGE_URL or selvage:url";
  let response;
  try {
    response = await got(new URL("/readyz", address), {
      searchParams: { app, revision },
      throwHttpErrors: false,
      retry: { limit: 0 },
      timeout: { connect: ANSWER_SECONDS * 1000, request: SERVE_SECONDS * 1000 },
    });
  } catch (error) {
    const advice = `does not answer (${errorCode(error) ?? "no reply"}): start it with "selvage serve", or ${correct}`;
    return { advice, seconds: ANSWER_SECONDS };
  }
  const ready = parseReadiness(response.body);
  if (!ready) {
    const advice = `answers ${response.statusCode} and is not a Selvage runtime: ${correct}`;
    return { advice, seconds: response.statusCode >= 500 ? SERVE_SECONDS : 0 };
  }
  if (ready.workspaceId !== null && ready.workspaceId !== workspaceId) {
    return {
      advice: `serves another database: correct its DATABASE_URL, or ${correct}`,
      seconds: 0,
    };
  }
  if (response.statusCode === 200) return undefined;
  if (ready.app !== null && ready.app !== app) {
    const advice = `serves the app "${ready.app}": start it with --app ${app}, or ${correct}`;
    return { advice, seconds: ANSWER_SECONDS };
  }
  const cause = ready.error === undefined ? "" : ` (${ready.error.replace(/\.$/, "")})`;
  // It looks at the catalog before it answers, so there is nothing to wait for but a hiccup.
  return {
    advice: `does not serve it${cause}: check its log and its DATABASE_URL`,
    seconds: ANSWER_SECONDS,
  };
}

/** Returns once the runtime at `url` serves the revision. */
export async function waitUntilServed(url: string, expected: Expected): Promise<void> {
  const address = URL.parse(url);
  const released = `Revision ${expected.revision} is released, but`;
  if (address?.protocol !== "http:" && address?.protocol !== "https:") {
    throw new SelvageError(
      "RUNTIME_URL_INVALID",
      `${released} the runtime's address cannot be read: write SELVAGE_URL or selvage:url as http://HOST:PORT, then deploy again.`,
    );
  }
  const started = Date.now();
  for (;;) {
    const found = await obstacle(address, expected);
    if (!found) return;
    if (Date.now() - started >= found.seconds * 1000) {
      throw new SelvageError(
        "RUNTIME_NOT_SERVING",
        `${released} the runtime at ${address.origin} ${found.advice}, then deploy again.`,
      );
    }
    await sleep(POLL_MS);
  }
}
