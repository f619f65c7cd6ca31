import assert from "node:assert/strict";
import { createHash, generateKeyPairSync, randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { SignJWT } from "jose";
import Provider from "oidc-provider";

const REDIRECT = "http://127.0.0.1/back";
export const CLIENT = "shop-web";

export function newKey() {
  const { privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  return { ...privateKey.export({ format: "jwk" }), kid: randomUUID(), alg: "ES256" };
}

/** A real OpenID provider on loopback. Anyone may log in, and "new-…" has an unverified email. */
export class TestProvider {
  url;
  keys;
  requests: string[] = [];
  /** Answers in the provider's place when it returns true. */
  intercept;
  private handler;
  private server = createServer((request, response) => {
    this.requests.push(request.url);
    if (!this.intercept?.(request, response)) this.handler(request, response);
  });

  async start(keys = [newKey()], algorithm = "ES256") {
    await once(this.server.listen(0, "127.0.0.1"), "listening");
    this.url = `http://127.0.0.1:${this.server.address().port}`;
    this.publish(keys, algorithm);
    return this;
  }

  stop() {
    this.server.close();
    this.server.closeAllConnections();
  }

  /** The first key signs. */
  publish(keys, algorithm = "ES256") {
    this.keys = keys;
    const provider = new Provider(this.url, {
      jwks: { keys },
      clients: [CLIENT, "another-client"].map((id) => ({
        client_id: id,
        redirect_uris: [REDIRECT],
        token_endpoint_auth_method: "none",
        id_token_signed_response_alg: algorithm,
      })),
      cookies: { keys: ["for tests"] },
      claims: { email: ["email", "email_verified"] },
      conformIdTokenClaims: false,
      ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600 },
      findAccount: (_context, sub) => ({
        accountId: sub,
        claims: () => ({
          sub,
          email: `${sub.replace(/^new-/, "")}@example.com`,
          email_verified: !sub.startsWith("new-"),
        }),
      }),
    });
    this.handler = provider.callback();
  }

  /** What a browser app does: the authorization code flow with PKCE. */
  async logIn(login: string, client_id = CLIENT) {
    const code_verifier = randomUUID() + randomUUID();
    const cookies = new Map();
    const visit = async (address: string, form?: Record<string, string>) => {
      const url = new URL(address, this.url);
      assert.equal(url.origin, this.url);
      const response = await fetch(url, {
        redirect: "manual",
        headers: { cookie: [...cookies.values()].join("; ") },
        ...(form && { method: "POST", body: new URLSearchParams(form) }),
      });
      for (const cookie of response.headers.getSetCookie()) {
        cookies.set(cookie.split("=")[0], cookie.split(";")[0]);
      }
      return response.headers.get("location") ?? response.json();
    };
    let next = await visit(
      `/auth?${new URLSearchParams({
        ...{ client_id, redirect_uri: REDIRECT, response_type: "code", scope: "openid email" },
        code_challenge: createHash("sha256").update(code_verifier).digest("base64url"),
        code_challenge_method: "S256",
      })}`,
    );
    next = await visit(await visit(next, { prompt: "login", login, password: "any" }));
    next = await visit(await visit(next, { prompt: "consent" }));
    const code = new URL(next).searchParams.get("code");
    const grant = { grant_type: "authorization_code", redirect_uri: REDIRECT };
    return visit("/token", { ...grant, client_id, code, code_verifier });
  }

  /** A token that the provider would not issue by itself. */
  sign(claims = {}, header = {}, key = this.keys[0]) {
    const now = Math.floor(Date.now() / 1000);
    return new SignJWT({
      ...{ iss: this.url, aud: CLIENT, sub: "ada", iat: now, exp: now + 600 },
      ...{ email: "ada@example.com", email_verified: true, ...claims },
    })
      .setProtectedHeader({ alg: key.alg, kid: key.kid, ...header })
      .sign(key);
  }
}
