import type { IncomingMessage } from "node:http";
import type { SelvageError } from "../../model/errors.js";
import { isFromThisMachine } from "../auth/addresses.js";
import type { RevisionWatcher } from "../revisions/watcher.js";
import { badRequest, type Reply } from "./exchange.js";

/** The problems whose messages are known to name no host, database or role. */
const PUBLIC_PROBLEMS = new Set([
  "APP_NOT_DEPLOYED",
  "CATALOG_TOO_NEW",
  "REVISION_UNLOADABLE",
  "SEVERAL_APPS",
]);

const STOPPING = "This runtime is stopping.";

function describe({ code, message }: SelvageError, request: IncomingMessage): string {
  return PUBLIC_PROBLEMS.has(code) || isFromThisMachine(request)
    ? message
    : `The database cannot be used (${code}); the server's log says why.`;
}

/** With `app` or `revision`, ready means serving that app at that revision or a later one. */
export async function answerReady(
  request: IncomingMessage,
  query: URLSearchParams,
  watcher: RevisionWatcher,
  draining: boolean,
): Promise<Reply> {
  const app = query.get("app");
  const least = query.get("revision") ?? "0";
  if (!/^\d+$/.test(least)) throw badRequest("revision must be a whole number.");
  const isReady = (): boolean => {
    const { current, connected } = watcher;
    if (!current || !connected || draining) return false;
    return (app === null || current.app === app) && current.number >= Number(least);
  };
  if (!isReady() && !draining) await watcher.refresh();

  const { current, problem } = watcher;
  const otherApp =
    current && app !== null && current.app !== app
      ? `This runtime serves the app "${current.app}": start another one, with --app, for this app.`
      : undefined;
  return {
    status: isReady() ? 200 : 503,
    body: JSON.stringify({
      app: current?.app ?? null,
      revision: current?.number ?? null,
      workspaceId: current?.workspaceId ?? null,
      error: draining ? STOPPING : (otherApp ?? (problem && describe(problem, request))),
    }),
  };
}
