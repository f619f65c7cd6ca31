import { randomBytes } from "node:crypto";
import { SelvageError } from "../model/errors.js";
import { memberKey } from "../model/members.js";
import type { Queryable } from "./connection.js";

export const WEBHOOKS_PATH = "/v1/executor/";

/** The path of an incoming webhook. Its secret is made at the first call, and anew with `rotate`. */
export async function webhookPath(
  db: Queryable,
  app: string,
  executor: string,
  rotate = false,
): Promise<string> {
  const { rows } = await db.query<{ token: string }>(
    `INSERT INTO _selvage.webhooks AS known (app, executor, token)
     SELECT $1, $2, $3 FROM _selvage.released JOIN _selvage.definitions USING (hash)
     WHERE key = $5 AND body::json->'trigger'->>'kind' = 'incomingWebhook'
     ON CONFLICT (app, executor) DO UPDATE SET token = CASE WHEN $4 THEN excluded.token ELSE known.token END
     RETURNING token`,
    [
      app,
      executor,
      randomBytes(32).toString("base64url"),
      rotate,
      memberKey("executor", { namespace: app, name: executor }),
    ],
  );
  if (rows[0]) return `${WEBHOOKS_PATH}${encodeURIComponent(executor)}/${rows[0].token}`;
  throw new SelvageError(
    "WEBHOOK_NOT_FOUND",
    `The app "${app}" has no deployed executor ${JSON.stringify(executor)} with an incoming webhook trigger.`,
  );
}
