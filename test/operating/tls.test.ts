import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { after, before, describe, it } from "mocha";
import { connectionConfig } from "../../catalog/connection.js";
import { startPostgres } from "../../tools/postgres/index.js";
import { selvageIn } from "../cli/support.js";
import { createProject } from "../pulumi/project.js";
import { TestApp, until } from "../runtime/support.js";
import { sql } from "../support/database.js";
import { temporaryFolder } from "../support/folders.js";
import { NEW_PARCEL, NOTES, SHOP, untilSample } from "./support.js";

const RULES = `hostssl all certified all cert
hostssl all encrypted all scram-sha-256
hostnossl all plain all scram-sha-256
host all postgres all scram-sha-256
`;
const APP = `import { db, defineConfig } from "selvage";
export const note = db.type("Note", { title: db.string() });
export default defineConfig({ name: "shop", db: { shop: { files: ["./selvage.config.ts"] } } });
`;
const ENCRYPTED = "SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()";

describe("TLS to PostgreSQL", () => {
  const folder = temporaryFolder();
  const file = (name: string) => path.join(folder, name);
  const [ca, otherCa] = ["ca", "other"].map((name) => `sslrootcert=${file(`${name}.crt`)}`);
  const client = `sslcert=${file("certified.crt")}&sslkey=${file("certified.key")}`;
  const { HOME } = process.env;
  let postgres, project, owner, withoutTls;

  function certify(name: string, ...rest: string[]) {
    const key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes"];
    const names = ["-subj", `/CN=${name}`, "-keyout", `${name}.key`, "-out", `${name}.crt`];
    execFileSync("openssl", ["req", "-x509", ...key, ...names, ...rest], {
      cwd: folder,
      stdio: "pipe",
    });
  }
  const urlOf = (search: string, rest = {}) =>
    Object.assign(new URL(owner), { search, ...rest }).href;
  const as = (username: string) => ({ username, password: "sesame" });
  const outcome = (search: string, rest = {}) =>
    sql(urlOf(search, rest), ENCRYPTED).then(
      ([{ ssl }]) => (ssl ? "encrypted" : "plain"),
      ({ code }) => code,
    );
  const FAILED = "DATABASE_TLS_FAILED";

  before(async () => {
    certify("ca");
    certify("other");
    const signed = ["-CA", "ca.crt", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE"];
    certify("server", ...signed, "-addext", "subjectAltName=DNS:localhost");
    certify("certified", ...signed);
    postgres = await startPostgres(file("postgres"), { durable: false });
    project = await createProject({ "app/selvage.config.ts": APP });
    process.env.HOME = folder;
    owner = await postgres.database("shop");
    withoutTls = [await outcome("sslmode=prefer"), await outcome("sslmode=require")];

    const data = file("postgres/cluster/data");
    const { uid, gid } = fs.statSync(data);
    for (const name of ["ca.crt", "server.crt", "server.key"]) {
      fs.writeFileSync(path.join(data, name), fs.readFileSync(file(name)), { mode: 0o600 });
      fs.chownSync(path.join(data, name), uid, gid);
    }
    fs.writeFileSync(path.join(data, "pg_hba.conf"), RULES);
    fs.appendFileSync(path.join(data, "postgresql.conf"), "ssl = on\nssl_ca_file = 'ca.crt'\n");
    await sql(
      owner,
      `CREATE ROLE certified LOGIN SUPERUSER; CREATE ROLE encrypted LOGIN PASSWORD 'sesame';
       CREATE ROLE plain LOGIN PASSWORD 'sesame'; SELECT pg_reload_conf()`,
    );
    await until(async () => (await outcome("sslmode=require")) === "encrypted");
  });
  after(async () => {
    process.env.HOME = HOME;
    await postgres?.stop();
    await project?.db.drop();
  });

  it("does without it only where the mode allows", () => {
    assert.deepEqual(withoutTls, ["plain", FAILED]);
  });

  // The certificate names localhost, and not the address.
  const named = { hostname: "localhost" };
  for (const [promise, search, rest, expected] of [
    ["prefers it when no mode is given", "", {}, "encrypted"],
    ["never uses it under disable", "sslmode=disable", {}, "plain"],
    ["is then refused by a hostssl rule", "sslmode=disable", as("encrypted"), "DATABASE_REFUSED"],
    ["begins without it under allow", "sslmode=allow", {}, "plain"],
    ["turns to it under allow if it must", "sslmode=allow", as("encrypted"), "encrypted"],
    ["turns from it under prefer if it must", "sslmode=prefer", as("plain"), "plain"],
    ["turns from it under prefer if it fails", `sslmode=prefer&${otherCa}`, {}, "plain"],
    ["takes any certificate under require", "sslmode=require", {}, "encrypted"],
    ["never turns from it under require", "sslmode=require", as("plain"), "DATABASE_REFUSED"],
    ["checks a given authority under require", `sslmode=require&${otherCa}`, {}, FAILED],
    ["checks no name under verify-ca", `sslmode=verify-ca&${ca}`, {}, "encrypted"],
    ["checks the authority under verify-ca", `sslmode=verify-ca&${otherCa}`, {}, FAILED],
    ["trusts no unknown authority under verify-ca", "sslmode=verify-ca", named, FAILED],
    ["takes the right name under verify-full", `sslmode=verify-full&${ca}`, named, "encrypted"],
    ["refuses another name under verify-full", `sslmode=verify-full&${ca}`, {}, FAILED],
    ["trusts no unknown authority under verify-full", "sslmode=verify-full", named, FAILED],
    ["verifies in full under sslrootcert=system", "sslrootcert=system", named, FAILED],
    ["verifies in full under ssl=true", "ssl=true", named, FAILED],
    ["verifies in full when only an authority is given", ca, {}, FAILED],
    ["still takes no-verify", `sslmode=no-verify&${otherCa}`, {}, "encrypted"],
    ["shows a client certificate", `sslmode=require&${client}`, as("certified"), "encrypted"],
    ["is refused without one", "sslmode=require", as("certified"), "DATABASE_REFUSED"],
    ["refuses an unknown mode", "sslmode=required", {}, "DATABASE_URL_INVALID"],
    ["refuses a missing file", `sslrootcert=${file("none")}`, {}, "DATABASE_URL_INVALID"],
  ]) {
    it(promise, async () => assert.equal(await outcome(search, rest), expected));
  }

  it("gives both reasons when both ways are refused", async () => {
    await assert.rejects(
      sql(urlOf("", as("certified")), ENCRYPTED),
      /valid client certificate; then no pg_hba.conf entry/,
    );
  });

  it("reads libpq's variables and files, after the URL", async () => {
    try {
      process.env.PGSSLMODE = "verify-full";
      assert.equal(await outcome("", named), FAILED);
      assert.equal(await outcome("sslmode=disable"), "plain");
      fs.cpSync(file("ca.crt"), file(".postgresql/root.crt"));
      assert.equal(await outcome("", named), "encrypted");
      process.env.PGSSLROOTCERT = file("other.crt");
      assert.equal(await outcome("", named), FAILED);
      assert.equal(connectionConfig("postgres://me@/shop?host=/run/postgresql", "test").ssl, false);
    } finally {
      delete process.env.PGSSLMODE;
      delete process.env.PGSSLROOTCERT;
      fs.rmSync(file(".postgresql"), { recursive: true, force: true });
    }
  });

  it("deploys, serves, runs jobs and commands where only a certificate is admitted", async () => {
    const url = urlOf(`sslmode=verify-full&${ca}&${client}`, { ...named, username: "certified" });
    const app = await Object.assign(new TestApp(), { database: { url } }).start(SHOP);
    try {
      await app.client().value(NEW_PARCEL);
      await app.client().value(NOTES);
      await untilSample(app.runtime.url, 'selvage_job_attempts_total{outcome="succeeded"}', 1);
      assert.doesNotMatch(app.log.join(), /not checked/);
    } finally {
      await app.runtime.close();
    }
    const { code, stderr } = await selvageIn(folder, ["history"], { DATABASE_URL: url });
    assert.deepEqual([code, stderr], [0, ""]);
  });

  it("deploys there with Pulumi", async () => {
    const { pathname } = new URL(await postgres.database("stack"));
    const url = urlOf(`sslmode=verify-ca&${ca}&${client}`, { pathname, username: "certified" });
    project.env.DATABASE_URL = url;
    project.program('new Application("shop", { source: "./app" });');
    await project.up();
    assert.deepEqual(await sql(url, 'SELECT title FROM shop."Note"'), []);
  });

  it("warns that require alone checks no certificate", async () => {
    const database = { url: urlOf("sslmode=require") };
    const app = await Object.assign(new TestApp(), { database }).start(undefined, { role: "api" });
    await app.runtime.close();
    assert.match(app.log[0], /certificate of PostgreSQL at .* is not checked/);
  });
});
