import assert from "node:assert/strict";
import { generateKeyPairSync } from "node:crypto";
import { UnsecuredJWT } from "jose";
import { after, before, describe, it } from "mocha";
import { withConnection } from "../../catalog/connection.js";
import { readServedApp } from "../../catalog/served-app.js";
import { profileFinder } from "../../runtime/auth/profiles.js";
import { Database } from "../../runtime/database/database.js";
import { Outdated } from "../../runtime/database/layout.js";
import { DEFAULT_LIMITS } from "../../runtime/settings.js";
import { TestApp, uuid } from "../runtime/support.js";
import { deploy } from "../support/deploy.js";
import { CLIENT, newKey, TestProvider } from "./provider.js";
import { assertRefused, staffApp, statusOf } from "./support.js";

describe("people", () => {
  const [provider, second, stranger] = [1, 2, 3].map(() => new TestProvider());
  const app = new TestApp();
  const draft = (renamed?) =>
    staffApp(
      [
        { providerUrl: provider.url },
        { providerUrl: `${second.url}/`, kind: "IDToken", usernameClaim: "login" },
      ],
      renamed,
    );
  const notesOf = async (token: string) => {
    const { edges } = await app.client(token).value("{ notes { edges { node { text } } } }");
    return edges.map(({ node }) => node.text).sort();
  };
  let ada;

  before(async () => {
    const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
    const key = { ...privateKey.export({ format: "jwk" }), kid: "first", alg: "RS256" };
    await Promise.all([provider.start([key], "RS256"), second.start(), stranger.start()]);
    await app.start(draft());
    const teams = [uuid(7), uuid(8)];
    await app.client().create("User", { id: uuid(1), email: "ada@example.com", teams });
    await app.database.query(
      `INSERT INTO shop."Note" (owner, text) VALUES ($1, 'mine'), ($2, 'theirs')`,
      [uuid(1), uuid(2)],
    );
    assert.deepEqual([provider.requests, second.requests], [[], []], "asked before any token");
    ada = (await provider.logIn("ada")).id_token;
  });
  after(async () => {
    for (const one of [provider, second, stranger]) one.stop();
    await app.stop();
  });

  it("act with their profile's id and attribute list", async () => {
    assert.deepEqual(await notesOf(ada), ["mine"]);
    const visit = await app.client(ada).create("Visit", {}, "teams");
    assert.deepEqual(visit.teams, [uuid(7), uuid(8)]);
  });

  it("gain and lose access at their next request when their profile changes", async () => {
    const grace = (await provider.logIn("grace")).id_token;
    await assertRefused(app, grace, /No user profile/);
    const { id } = await app.client().create("User", { email: "grace@example.com" });
    assert.deepEqual(await notesOf(grace), []);
    await app
      .client()
      .value(`mutation { updateUser(id: "${id}", input: {role: "manager"}) { id } }`);
    assert.deepEqual(await notesOf(grace), ["mine", "theirs"]);
    await app.client().value(`mutation { deleteUser(id: "${id}") }`);
    await assertRefused(app, grace, /No user profile/);
  });

  it("do not sign in with an address that the provider has not verified", async () => {
    await assertRefused(app, (await provider.logIn("new-ada")).id_token, /not verified/);
    for (const email_verified of [undefined, "false", 1]) {
      await assertRefused(app, await provider.sign({ email_verified }), /not verified/);
    }
    const repeated = await second.sign({ login: "ada@example.com", email_verified: false });
    await assertRefused(app, repeated, /not verified/);
    assert.equal(await statusOf(app, await provider.sign({ email_verified: "true" })), 200);
  });

  it("may come from any listed provider, named by the claim that it is given", async () => {
    const token = await second.sign({ login: "ada@example.com", email: "other@example.com" });
    assert.deepEqual(await notesOf(token), ["mine"]);
    await assertRefused(app, await second.sign(), /no "login" claim/);
    await assertRefused(app, await provider.sign({}, {}, second.keys[0]), /not signed/);
  });

  it("are refused with a token for another client, time or purpose", async () => {
    const now = Math.floor(Date.now() / 1000);
    const other = await provider.logIn("ada", "another-client");
    await assertRefused(app, other.id_token, /another client/);
    await assertRefused(app, (await provider.logIn("ada")).access_token, /unknown/);
    for (const [claims, message] of [
      [{ exp: now - 120 }, /expired/],
      [{ exp: undefined }, /"exp"/],
      [{ nbf: now + 300 }, /"nbf"/],
      [{ iss: `${provider.url}/` }, /"iss"/],
      [{ aud: undefined }, /another client/],
      [{ aud: [CLIENT, "another-client"], azp: "another-client" }, /another client/],
      [{ aud: ["one", "two"], azp: CLIENT }, /"aud"/],
      [{ events: {} }, /not an ID token/],
      [{ email: ["ada@example.com"] }, /no "email"/],
      [{ email: "ada@example.com\0" }, /No user profile/],
      [{ email: "' OR ''='" }, /No user profile/],
    ]) {
      await assertRefused(app, await provider.sign(claims), message);
    }
    await assertRefused(app, await provider.sign({}, { typ: "at+jwt" }), /not an ID token/);
    const shared = await provider.sign({ aud: [CLIENT, "api"], azp: CLIENT });
    assert.equal(await statusOf(app, shared), 200);
  });

  it("are refused with an unsigned, altered or shared-secret token", async () => {
    const [header, , signature] = ada.split(".");
    const [, body] = (await provider.sign({ sub: "else" })).split(".");
    await assertRefused(app, [header, body, signature].join("."), /not signed/);
    const unsigned = new UnsecuredJWT(JSON.parse(Buffer.from(body, "base64url"))).encode();
    await assertRefused(app, unsigned, /algorithm/);
    const secret = { kty: "oct", k: provider.keys[0].n, alg: "HS256", kid: "first" };
    await assertRefused(app, await provider.sign({}, {}, secret), /algorithm/);
  });

  it("cannot send the runtime to an address, or give it a key, in their token", async () => {
    await assertRefused(app, await stranger.sign(), /issuer/);
    const key = newKey();
    const jku = `${stranger.url}/jwks`;
    const header = { jku, x5u: jku, jwk: { ...key, d: undefined } };
    await assertRefused(app, await provider.sign({}, header, key), /not signed/);
    assert.deepEqual(stranger.requests, []);
  });

  it("are not let into either of two profiles with their name", async () => {
    const loose = new TestApp();
    const withRepeats = draft();
    withRepeats.types[0].fields[0].unique = false;
    try {
      await loose.start(withRepeats);
      for (const role of ["clerk", "manager"]) {
        await loose.client().create("User", { email: "ada@example.com", role });
      }
      await assertRefused(loose, ada, /More than one/);
    } finally {
      await loose.stop();
    }
  });

  it("stay signed in across a release that renames the profile's columns", async () => {
    await app.database.query(`UPDATE shop."User" SET role = 'manager'`);
    // With its notification muted, the runtime meets the new tables before it knows of them.
    await app.database.query(`
      ALTER FUNCTION pg_catalog.pg_notify RENAME TO muted_notify;
      CREATE FUNCTION pg_catalog.pg_notify(text, text) RETURNS void LANGUAGE sql AS ''`);
    const served = await withConnection(app.database.url, (db) => readServedApp(db, "shop"));
    await deploy(app.database.url, draft({ email: "address", role: "rank" }));
    assert.deepEqual(await notesOf(ada), ["mine", "theirs"]);
    assert.doesNotMatch(app.log.join("\n"), /Internal error/);

    // The runtime also polls, so only a revision that is held on to is sure to be behind.
    const options = { databaseUrl: app.database.url, preparedStatements: true, ...DEFAULT_LIMITS };
    const database = new Database(options);
    try {
      await assert.rejects(profileFinder(served, database)("ada@example.com"), Outdated);
    } finally {
      await database.close();
    }
  });
});
