import type { IncomingMessage } from "node:http";
import { HttpError, type Reply } from "../http/exchange.js";
import type { Revision } from "../revisions/revision.js";

export const WEBHOOKS_PATH = "/v1/executor/";

export function answerWebhook(_request: IncomingMessage, _revision: Revision): Promise<Reply> {
  throw new HttpError(404, "NOT_FOUND", "There is no such webhook.");
}
