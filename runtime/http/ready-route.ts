import type { RevisionWatcher } from "../revisions/watcher.js";
import { badRequest, type Reply } from "./exchange.js";

/** With `app` or `revision`, ready means serving that app at that revision or a later one. */
export async function answerReady(
  query: URLSearchParams,
  watcher: RevisionWatcher,
): Promise<Reply> {
  const app = query.get("app");
  const least = query.get("revision") ?? "0";
  if (!/^\d+$/.test(least)) throw badRequest("revision must be a whole number.");
  const isReady = (): boolean => {
    const { current, connected } = watcher;
    if (!current || !connected) return false;
    return (app === null || current.app === app) && current.number >= Number(least);
  };
  if (!isReady()) await watcher.refresh();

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
      error: otherApp ?? problem?.message,
    }),
  };
}
