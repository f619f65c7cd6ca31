import assert from "node:assert/strict";
import { afterEach, beforeEach, describe, it } from "mocha";
import { TestApp, until } from "../runtime/support.js";
import { newKey, TestProvider } from "./provider.js";
import { assertRefused, ping, staffApp, statusOf } from "./support.js";

const DISCOVERY = "/.well-known/openid-configuration";

describe("a provider's keys", () => {
  let provider, app;
  const start = async (signIn, settings = {}) => {
    await app.start(staffApp([{ providerUrl: provider.url, ...settings }]), { signIn });
    await app.client().create("User", { email: "ada@example.com" });
  };
  const answering = (path: string, answer) => {
    provider.intercept = ({ url }, response) => url === path && (answer(response), true);
  };
  const announce = (document: object) =>
    answering(DISCOVERY, (response) => response.end(JSON.stringify(document)));

  beforeEach(async () => {
    provider = await new TestProvider().start();
    app = new TestApp();
  });
  afterEach(async () => {
    provider.stop();
    await app.stop();
  });

  it("are fetched once, however many tokens arrive and whatever keys they name", async () => {
    await start({ providerRetryMs: 600_000 });
    const token = await provider.sign();
    const statuses = await Promise.all([1, 2, 3, 4].map(() => statusOf(app, token)));
    assert.deepEqual(statuses, [200, 200, 200, 200]);
    await assertRefused(app, await provider.sign({}, {}, newKey()), /not signed/);
    assert.deepEqual(provider.requests, [DISCOVERY, "/jwks"]);
  });

  it("follow the provider as it brings in a new one", async () => {
    await start({ providerRetryMs: 0 });
    const old = (await provider.logIn("ada")).id_token;
    assert.equal(await statusOf(app, old), 200);
    provider.publish([newKey(), ...provider.keys]);
    assert.equal(await statusOf(app, (await provider.logIn("ada")).id_token), 200);
    assert.equal(await statusOf(app, old), 200);
  });

  it("outlast an outage, but not their withdrawal", async () => {
    await start({ providerRetryMs: 0, keysMaxAgeMs: 1 });
    const token = await provider.sign();
    assert.equal(await statusOf(app, token), 200);
    answering(DISCOVERY, (response) => response.writeHead(500).end());
    await until(async () => {
      assert.equal(await statusOf(app, token), 200);
      return app.log.some((line) => line.includes("answered 500"));
    });
    await assertRefused(app, await provider.sign({}, {}, newKey()), /cannot be fetched/, 503);
    provider.intercept = undefined;
    provider.publish([newKey()]);
    await assertRefused(app, token, /not signed/);
  });

  it("are not asked for again straight after a failure", async () => {
    await start({ providerRetryMs: 600_000 });
    answering(DISCOVERY, (response) => response.writeHead(500).end());
    const token = await provider.sign();
    await assertRefused(app, token, /cannot be fetched/, 503);
    assert.equal((await ping(app, token)).headers.get("retry-after"), "600");
    assert.deepEqual([provider.requests, await statusOf(app, "")], [[DISCOVERY], 200]);
  });

  it("are not taken from an answer that is too large, moved or malformed", async () => {
    await start({ providerRetryMs: 0 });
    const token = await provider.sign();
    const jwks_uri = `${provider.url}/jwks`;
    for (const [arrange, reason] of [
      [() => answering("/jwks", (to) => to.end(" ".repeat(600_000))), /larger than/],
      [() => answering("/jwks", (to) => to.writeHead(302, { location: "/moved" }).end()), /302/],
      [() => answering("/jwks", (to) => to.end("{}")), /malformed/],
      [() => answering(DISCOVERY, (to) => to.end("<html>")), /not a JSON object/],
      [() => announce({ issuer: "urn:other", jwks_uri }), /calls itself "urn:other"/],
      [() => announce({ issuer: provider.url, jwks_uri: "data:,{}" }), /must use https/],
    ]) {
      arrange();
      await assertRefused(app, token, /cannot be fetched/, 503);
      assert.match(app.log.at(-1), reason);
    }
    assert.ok(!provider.requests.includes("/moved"));
    provider.intercept = undefined;
    assert.equal(await statusOf(app, token), 200);
  });

  it("are not waited for past the timeout", async () => {
    await start({ providerTimeoutMs: 300 });
    answering(DISCOVERY, (response) => response.write("{"));
    await assertRefused(app, await provider.sign(), /cannot be fetched/, 503);
    assert.match(app.log.at(-1), /timeout/);
  });

  it("may belong to an issuer that is not the provider's address", async () => {
    await start({}, { issuerUrl: "urn:staff" });
    assert.equal(await statusOf(app, await provider.sign({ iss: "urn:staff" })), 200);
    await assertRefused(app, await provider.sign(), /issuer/);
  });
});
