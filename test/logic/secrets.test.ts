import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { describe, it } from "mocha";
import { withConnection } from "../../catalog/connection.js";
import { readSecrets } from "../../catalog/secrets.js";
import { startRuntime } from "../../runtime/index.js";
import { Redactor } from "../../runtime/secrets/redactor.js";
import { MAIN } from "../cli/support.js";
import { appOf, SECRET, serve } from "../runtime/support.js";
import { createDatabase, sql } from "../support/database.js";
import { request } from "../support/graphql.js";
import { loggedExecutions, resolverOf } from "./support.js";

const VALUE = 'p@ss "word"/é-0123456789';
const NEXT_SECRET = "fedcba9876543210-the-next-secret-for-tests";

async function secretCommand(url: string, args: string[], input: string | Buffer = "", env = {}) {
  const child = spawn(process.execPath, [MAIN, "secret", ...args], {
    env: { ...process.env, DATABASE_URL: url, SELVAGE_SECRET: SECRET, ...env },
  });
  child.stdin.on("error", () => undefined).end(input);
  const [stdout, stderr, [code]] = await Promise.all([
    child.stdout.toArray(),
    child.stderr.toArray(),
    once(child, "close"),
  ]);
  return { code, stdout: stdout.join(""), stderr: stderr.join("") };
}

describe("secrets", () => {
  const read = 'await tailor.secretmanager.getSecret("shop", "token")';
  const resolvers = [
    resolverOf("token", `async () => ${read}`),
    resolverOf(
      "careless",
      `async () => {
        const token = ${read};
        console.log({ token }, encodeURIComponent(token));
        throw new Error("refused " + token);
      }`,
    ),
  ];
  const app = serve(appOf([], {}, { resolvers }));
  const run = (args: string[], input?, env?) => secretCommand(app.database.url, args, input, env);
  const token = () => app.client().value("{ token }");

  it("reach a function as soon as they are set, and are never stored or listed in clear", async () => {
    assert.equal(await token(), null);
    const set = await run(["set", "shop", "token"], `${VALUE}\r\n`);
    assert.deepEqual(set, { code: 0, stdout: "", stderr: "Set shop/token.\n" });
    assert.equal(await token(), VALUE);
    const [{ sealed }] = await sql(app.database.url, "SELECT sealed FROM _selvage.secrets");
    assert.ok(!sealed.includes("0123456789"));
    assert.match((await run(["list"])).stdout, /^shop\/token {2}set \S+ by hand\n$/);
  });

  it("are blanked in what a careless function prints and throws", async () => {
    const { errors } = await app.client().send("{ careless }");
    assert.equal(errors[0].message, "Error: refused [secret]");
    const [logged] = await loggedExecutions(app, "careless");
    assert.equal(logged.error.message, "Error: refused [secret]");
    assert.doesNotMatch(JSON.stringify([logged, errors, app.log]), /0123456789/);
    assert.equal(logged.output[0].message.match(/\[secret\]/g).length, 2);
  });

  it("keep their value when a new one is empty, not text, or under another key", async () => {
    const set = ["set", "shop", "token"];
    assert.match((await run(set, "\n")).stderr, /No value was given/);
    assert.match((await run(set, Buffer.from([0xc3, 0x28]))).stderr, /not UTF-8 or UTF-16/);
    const stranger = await run(set, "other", { SELVAGE_SECRET: NEXT_SECRET });
    assert.match(stranger.stderr, /encrypted under another SELVAGE_SECRET/);
    assert.equal(await token(), VALUE);
  });

  it("cannot be read under another name", async () => {
    const copy = `INSERT INTO _selvage.secrets SELECT vault, 'copy', key_id, sealed FROM _selvage.secrets`;
    await sql(app.database.url, copy);
    await assert.rejects(
      withConnection(app.database.url, (db) => readSecrets(db, [SECRET], "shop", ["copy"])),
      /shop\/copy cannot be read: its stored bytes have been altered/,
    );
    assert.match((await run(["delete", "shop", "cop", "--yes"])).stderr, /shop\/copy/);
    assert.equal((await run(["delete", "shop", "copy", "--yes"])).code, 0);
  });

  it("stay readable all through a rotation of the key", async () => {
    const keys = { secret: NEXT_SECRET, previousSecret: SECRET };
    const next = await startRuntime({ databaseUrl: app.database.url, ...keys, port: 0, log() {} });
    const rotate = (previous: string) =>
      run(["rotate"], "", { SELVAGE_SECRET: NEXT_SECRET, SELVAGE_PREVIOUS_SECRET: previous });
    try {
      assert.deepEqual(await request(next.url, "{ token }"), { data: { token: VALUE } });
      assert.match((await rotate("a guess")).stderr, /shop\/token cannot be read/);
      assert.equal(await token(), VALUE);
      assert.match((await rotate(SECRET)).stderr, /Encrypted 1 secret again/);
      assert.deepEqual(await request(next.url, "{ token }"), { data: { token: VALUE } });
      const { errors } = await app.client().send("{ token }");
      assert.match(errors[0].message, /encrypted under another SELVAGE_SECRET/);
    } finally {
      await next.close();
    }
  });

  it("can be set before the first deploy, with a key file's lines kept", async () => {
    const database = await createDatabase();
    try {
      const lines = "-----BEGIN-----\nabc\n-----END-----\n";
      assert.equal((await secretCommand(database.url, ["set", "tls", "key"], lines)).code, 0);
      const stored = await withConnection(database.url, (db) =>
        readSecrets(db, [SECRET], "tls", ["key"]),
      );
      assert.deepEqual(stored, { key: lines });
    } finally {
      await database.drop();
    }
  });
});

describe("blanking secrets", () => {
  const redactor = new Redactor();
  for (const value of ["abcdefgh1234", "1234ijklmnop", "no"]) redactor.learn(value);

  it("covers secrets that overlap, are in base64, or are cut short at the end", () => {
    assert.equal(redactor.redact("<abcdefgh1234ijklmnop>"), "<[secret]>");
    assert.equal(redactor.redact(`Basic ${btoa("abcdefgh1234")}`), "Basic [secret]");
    assert.equal(redactor.redact("cut at abcdefgh1"), "cut at [secret]");
  });

  it("leaves other text alone", () => {
    assert.equal(redactor.redact("not abcdefgh here"), "not abcdefgh here");
  });
});
