// Everything under /console. No cookie is used: a session is a header that only the console's own
// origin can read and send.
import type { IncomingMessage } from "node:http";
import { z } from "zod";
import { ApiError } from "../../model/api-errors.js";
import { SelvageError } from "../../model/errors.js";
import { authorizationOf, HttpError, type Reply, requireMethod } from "../http/exchange.js";
import type { Revision } from "../revisions/revision.js";
import { answerAsset } from "./assets.js";
import { bodyOf, type Endpoints, json, type Surveyor } from "./call.js";
import { appEndpoints } from "./endpoints/app.js";
import { deployEndpoints } from "./endpoints/deploys.js";
import { diagramEndpoints } from "./endpoints/diagrams.js";
import { jobEndpoints } from "./endpoints/jobs.js";
import { transferEndpoints } from "./endpoints/transfer.js";
import { CONSOLE_PATH, issuePass, judgePass, SESSION_SECONDS } from "./operators.js";
import { answerDownload } from "./transfer/download.js";

const API_PATH = `${CONSOLE_PATH}/api`;
const ASSETS_PATH = `${CONSOLE_PATH}/assets/`;
const ENDPOINTS: Endpoints = {
  ...appEndpoints,
  ...deployEndpoints,
  ...diagramEndpoints,
  ...jobEndpoints,
  ...transferEndpoints,
};

export interface ConsoleHost {
  secret: string;
  served: () => Revision;
  surveyor: Surveyor | undefined;
}

function signedOut(message: string): HttpError {
  return new HttpError(401, "UNAUTHENTICATED", message, { "www-authenticate": "Bearer" });
}

/** Browsers say where a request comes from, and a page cannot alter that. */
function requireOwnOrigin({ headers }: IncomingMessage): void {
  const site = headers["sec-fetch-site"];
  if (site === undefined || site === "same-origin") return;
  throw new HttpError(403, "PERMISSION_DENIED", "Only the console itself may use its API.");
}

async function signIn(request: IncomingMessage, secret: string): Promise<Reply> {
  requireMethod(request, "POST");
  const { link } = await bodyOf({ request }, z.object({ link: z.string() }));
  const verdict = judgePass(secret, "link", link);
  if (verdict === "valid") return json({ session: issuePass(secret, "session", SESSION_SECONDS) });
  throw signedOut(
    verdict === "expired"
      ? "That link has expired."
      : "That link is incomplete, or was made with another SELVAGE_SECRET.",
  );
}

/** An operator may read what the command line would have said. */
function explained(error: unknown): unknown {
  if (error instanceof HttpError || !(error instanceof SelvageError)) return error;
  if (error.code.endsWith("NOT_FOUND")) return new HttpError(404, "NOT_FOUND", error.message);
  if (error.code.startsWith("DATABASE_")) {
    return new HttpError(503, "DATABASE_UNAVAILABLE", error.message);
  }
  return new HttpError(400, error instanceof ApiError ? error.code : "BAD_REQUEST", error.message);
}

async function answerApi(
  request: IncomingMessage,
  path: string,
  { secret, served, surveyor }: ConsoleHost,
): Promise<Reply> {
  requireOwnOrigin(request);
  if (path === "/session") return signIn(request, secret);
  // A download can send no header, so it shows a pass of its own.
  if (path === "/download") {
    return answerDownload(request, served()).catch((error: unknown) => {
      throw explained(error);
    });
  }
  const [scheme, session] = authorizationOf(request);
  if (scheme !== "bearer" || judgePass(secret, "session", session) !== "valid") {
    throw signedOut(session ? "Your sign-in has ended." : "This needs an operator's sign-in.");
  }
  const endpoint = ENDPOINTS[`${request.method ?? ""} ${path}`];
  if (!endpoint) throw new HttpError(404, "NOT_FOUND", "The console's API has no such address.");
  const { searchParams: query } = new URL(request.url ?? "", "http://localhost");
  try {
    return await endpoint({ request, query, revision: served(), surveyor });
  } catch (error) {
    throw explained(error);
  }
}

export function answerConsole(
  request: IncomingMessage,
  path: string,
  host: ConsoleHost,
): Promise<Reply> {
  if (path.startsWith(`${API_PATH}/`)) return answerApi(request, path.slice(API_PATH.length), host);
  requireMethod(request, "GET", "HEAD");
  const isAsset = path.startsWith(ASSETS_PATH);
  return answerAsset(request, isAsset ? path.slice(ASSETS_PATH.length) : "index.html");
}
