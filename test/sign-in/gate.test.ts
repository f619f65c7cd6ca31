import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { AddressList, clientAddress, isFromThisMachine } from "../../runtime/auth/addresses.js";
import { readSignInSettings } from "../../runtime/auth/settings.js";
import { startRuntime } from "../../runtime/index.js";
import { appOf, SECRET, serve, type, until } from "../runtime/support.js";
import { serverUrl, sql } from "../support/database.js";

const draft = (app: object) =>
  appOf([type("Note", { text: "string" })], {}, { app: { name: "shop", ...app } });

describe("the allow list behind a trusted proxy", () => {
  const app = serve(draft({ allowedIpAddresses: ["192.0.2.0/24", "2001:db8::/32"] }), {
    signIn: { trustedProxies: ["127.0.0.1", "198.51.100.0/24"] },
  });

  it("judges the last address that no trusted proxy has", async () => {
    for (const [forwarded, status] of [
      ["192.0.2.5", 200],
      ["192.0.2.5:4711", 200],
      ["[2001:db8::1]:4711", 200],
      ["::ffff:192.0.2.5", 200],
      ["203.0.113.9, 192.0.2.5, 198.51.100.1", 200],
      ["192.0.2.5, 203.0.113.9", 403],
      ["192.0.2.5, unknown", 403],
      ["192.0.2.5,", 403],
      [undefined, 403],
    ]) {
      const headers = forwarded ? { "x-forwarded-for": forwarded } : {};
      assert.equal(
        (await app.post({ query: "{ __typename }" }, headers)).status,
        status,
        forwarded,
      );
      const token = await app.fetch("/oauth2/token", { method: "POST", headers });
      assert.equal(token.status === 403, status === 403, forwarded);
    }
  });

  it("does not believe the header from any other address", () => {
    const request = {
      socket: { remoteAddress: "203.0.113.9" },
      headersDistinct: { "x-forwarded-for": ["192.0.2.5"] },
    };
    assert.equal(clientAddress(request, new AddressList(["127.0.0.1"], "")), "203.0.113.9");
  });

  it("takes its settings from the environment, and will not start with a wrong one", async () => {
    const { trustedProxies } = readSignInSettings({ SELVAGE_TRUSTED_PROXIES: "::1, 192.0.2.0/24" });
    assert.deepEqual(trustedProxies, ["::1", "192.0.2.0/24"]);
    assert.throws(
      () => readSignInSettings({ SELVAGE_OIDC_RETRY_MS: "5s" }),
      /_RETRY_MS .* is "5s"/,
    );
    const options = { databaseUrl: app.database.url, secret: SECRET, port: 0 };
    await assert.rejects(
      startRuntime({ ...options, signIn: { trustedProxies: ["true"] } }),
      /SELVAGE_TRUSTED_PROXIES holds "true"/,
    );
  });
});

describe("CORS", () => {
  const app = serve(draft({ cors: ["https://app.example.com"] }));

  it("lets a listed origin read why its token was refused, and no look-alike", async () => {
    for (const [origin, admitted] of [
      ["https://app.example.com", true],
      ["http://app.example.com", false],
      ["https://app.example.com.example.org", false],
      ["https://app-example.com", false],
      ["null", false],
    ]) {
      const { status, headers } = await app.post(
        { query: "{ __typename }" },
        { origin, authorization: "Bearer old" },
      );
      assert.deepEqual(
        [status, headers.get("access-control-allow-origin")],
        [401, admitted ? origin : null],
      );
    }
  });
});

describe("/readyz", () => {
  const app = serve(draft({}));

  it("names the database only to a caller on this machine", async () => {
    const { name } = app.database;
    await sql(serverUrl(), `ALTER DATABASE ${name} ALLOW_CONNECTIONS false`);
    const end = "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = $1";
    await sql(serverUrl(), end, [name]);
    const errorFor = async (headers = {}) =>
      (await (await app.fetch("/readyz", { headers })).json()).error;
    await until(async () => (await errorFor())?.includes(name));
    assert.equal(
      await errorFor({ "x-forwarded-for": "127.0.0.1" }),
      "The database cannot be used (DATABASE_REFUSED); the server's log says why.",
    );
    const isLocal = (remoteAddress) =>
      isFromThisMachine({ socket: { remoteAddress }, headers: {} });
    assert.deepEqual(["::1", "::ffff:127.0.0.1", "192.0.2.5", undefined].map(isLocal), [
      true,
      true,
      false,
      false,
    ]);
  });
});
