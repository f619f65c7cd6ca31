// The client credentials grant of RFC 6749.
import type { IncomingMessage } from "node:http";
import { unescape } from "node:querystring";
import type { Caller } from "../auth/caller.js";
import { type Credentials, issueToken, tokenLifetime } from "../auth/machine-users.js";
import type { Revision } from "../revisions/revision.js";
import { authorizationOf, HttpError, readText, type Reply, requireMediaType } from "./exchange.js";

const MAX_FORM_BYTES = 16 * 1024;

function refusal(error: string, description: string): Reply {
  const body = JSON.stringify({ error, error_description: description });
  if (error !== "invalid_client") return { status: 400, body };
  return { status: 401, body, headers: { "www-authenticate": 'Basic realm="selvage"' } };
}

function basicCredentials(encoded: string): Credentials {
  const [id = "", ...secret] = Buffer.from(encoded, "base64").toString().split(":");
  return { clientId: unescape(id), clientSecret: unescape(secret.join(":")) };
}

async function announceToken(revision: Revision, caller: Caller): Promise<void> {
  const { events, manifest, services } = revision;
  const { name: auth = "" } = manifest.auth ?? {};
  const name = "auth.access_token.issued";
  const event = { name, source: { namespace: auth, name: auth }, payload: { userId: caller.id } };
  if (!events.wanted(name, event.source)) return;
  const cause = { revision, caller, depth: 0, origin: "" };
  await services.database.write((transaction) => events.publish(transaction, event, cause));
}

export async function answerToken(
  request: IncomingMessage,
  served: () => Revision,
): Promise<Reply> {
  let form: URLSearchParams;
  try {
    requireMediaType(request, "application/x-www-form-urlencoded");
    form = new URLSearchParams(await readText(request, MAX_FORM_BYTES));
  } catch (error) {
    if (!(error instanceof HttpError) || error.code === "OVERLOADED") throw error;
    return refusal("invalid_request", error.message);
  }
  if (new Set(form.keys()).size < form.size) {
    return refusal("invalid_request", "A parameter is repeated.");
  }
  const grant = form.get("grant_type");
  if (!grant) return refusal("invalid_request", "grant_type is missing.");
  if (grant !== "client_credentials") {
    return refusal("unsupported_grant_type", "Only client_credentials is supported.");
  }
  const [scheme, encoded] = authorizationOf(request);
  const clientSecret = form.get("client_secret") ?? "";
  if (scheme === "basic" && clientSecret) {
    return refusal("invalid_request", "Send the credentials in the header or the form, not both.");
  }
  const revision = served();
  const account = revision.machineUsers.authenticate(
    scheme === "basic"
      ? basicCredentials(encoded)
      : { clientId: form.get("client_id") ?? "", clientSecret },
  );
  if (!account) return refusal("invalid_client", "The client id or secret is wrong.");
  await announceToken(revision, account.caller);
  const body = JSON.stringify({
    access_token: issueToken(account),
    token_type: "Bearer",
    expires_in: tokenLifetime(account),
  });
  return { status: 200, body, headers: { pragma: "no-cache" } };
}
