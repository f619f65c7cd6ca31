import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { transformSync } from "esbuild";
import { buildClientSchema, buildSchema, getIntrospectionQuery, printSchema } from "graphql";
import { after, afterEach, before, describe, it } from "mocha";
import { loadApp } from "../../provider/load-app.js";
import { SECRET, TestApp, uuid } from "../runtime/support.js";
import { ROOT, writeFiles } from "../support/folders.js";
import { applyManifest } from "../support/deploy.js";
import { node, project, read, selvage, SHOP } from "./support.js";

const USES = `
import type { Env, TailorUser } from "selvage";
import { getDB, type DB } from "./generated/db";
import { OrderLinesUnit, PersonRole } from "./generated/enums";
import { downloadFile, uploadFile } from "./generated/files";
import { getDB as cueDB } from "./from-cue/db";

export async function use(env: Env, user: TailorUser): Promise<unknown[]> {
  const db: DB<"main-db"> = getDB("main-db");
  const orders = db.insertInto("Order");
  orders.values({ buyerId: "id", due: "2030-01-02", lines: [{ unit: OrderLinesUnit.kg, at: new Date() }] });
  orders.values({ id: "id", buyerId: "id", due: new Date(), tags: ["gift", "rush"] });
  // @ts-expect-error a required column is missing
  orders.values({ total: 1 });
  // @ts-expect-error a serial is read-only
  orders.values({ buyerId: "id", number: 1 });
  // @ts-expect-error no such value
  orders.values({ buyerId: "id", tags: ["slow"] });
  // @ts-expect-error no such namespace
  getDB("other");
  const row = await db.selectFrom("Order").selectAll().executeTakeFirstOrThrow();
  const read: [string, number, Date, Date | null, string | null | undefined] =
    [row.id, row.number, row.createdAt, row.due, row.lines?.[0]?.at];
  const role: PersonRole | undefined = user.attributes?.role;
  const batch: boolean | undefined = user.attributes?.batch;
  const list: [string] = user.attributeList;
  // @ts-expect-error no such attribute
  void user.attributes?.rank;
  // @ts-expect-error it is a number
  const retries: string = env.retries;
  await uploadFile("Order", "receipt", "id", "text", { contentType: "text/plain" });
  // @ts-expect-error no such file
  await downloadFile("Order", "photo", "id");
  return [read, role, batch, list, retries, env['odd "key"\\n'], cueDB];
}`;

describe("generated code", () => {
  const app = new TestApp();
  let folder;
  const load = (name: string) => {
    const file = path.join(folder, `${name}.mjs`);
    fs.writeFileSync(
      file,
      transformSync(read(folder, `generated/${name}.ts`), { loader: "ts" }).code,
    );
    return import(pathToFileURL(file).href);
  };
  const seed = () =>
    node(folder, ["seed/exec.mjs"], {
      ...{ DATABASE_URL: app.database.url, SELVAGE_SECRET: SECRET, SELVAGE_URL: app.runtime.url },
    });

  before(async () => {
    folder = project(SHOP);
    // The resolver imports a file that does not exist yet.
    const { status, stderr } = await selvage(folder, "generate");
    assert.equal(status, 0, stderr);
    await app.start();
    const { manifest } = await loadApp(folder);
    assert.doesNotMatch(JSON.stringify(manifest), /distPath|generated\/enums/);
    await applyManifest(app.database.url, manifest);
    await app.fetch("/readyz");
  });
  afterEach(() => delete globalThis.tailordb);
  after(() => app.stop());

  it("compiles, from TypeScript and from CUE, and catches wrong uses", async () => {
    const flags = ["--kysely-type", "from-cue/db.ts", "--enum-constants", "from-cue/enums.ts"];
    const cue = await selvage(folder, "generate", path.join(ROOT, "examples/purchasing"), ...flags);
    assert.equal(cue.status, 0, cue.stderr);
    assert.match(read(folder, "from-cue/enums.ts"), /^export const \w+ = \{$/m);
    assert.doesNotMatch(read(folder, "selvage-env.d.ts"), /not-for-the-repository/);
    // Users compile against the SDK's declarations, which a test run does not otherwise build.
    const tsc = async (...args: string[]) => {
      const { status, stdout } = await node(folder, [
        `${ROOT}node_modules/typescript/bin/tsc`,
        ...args,
      ]);
      assert.equal(status, 0, stdout);
    };
    const shipped = path.join(folder, "node_modules/shipped");
    await tsc(
      ...["--noCheck", "--declaration", "--emitDeclarationOnly", "--module", "nodenext"],
      ...[
        "--rootDir",
        ROOT,
        "--outDir",
        shipped,
        `${ROOT}sdk/index.ts`,
        `${ROOT}sdk/plugin/enum-constants.ts`,
      ],
    );
    const sdk = { selvage: [`${shipped}/sdk/index.d.ts`], "selvage/*": [`${shipped}/sdk/*.d.ts`] };
    const compilerOptions = {
      ...{ target: "es2023", module: "preserve", strict: true, noEmit: true, skipLibCheck: true },
      ...{ noUnusedLocals: true, noUncheckedIndexedAccess: true, verbatimModuleSyntax: true },
      paths: sdk,
    };
    // `skipLibCheck` would hide a fault in a declaration file.
    fs.renameSync(path.join(folder, "selvage-env.d.ts"), path.join(folder, "typings.ts"));
    writeFiles(folder, { "uses.ts": USES, "tsconfig.json": JSON.stringify({ compilerOptions }) });
    await tsc().finally(() => fs.rmSync(path.join(folder, "tsconfig.json")));
  });

  it("holds each enum's values, whatever its descriptions say", async () => {
    assert.deepEqual(
      { ...(await load("enums")) },
      {
        OrderLinesUnit: { kg: "kg", box: "box" },
        OrderTags: { gift: "gift", rush: "rush" },
        PersonRole: { MANAGER: "MANAGER", clerk: "clerk" },
      },
    );
  });

  it("sends every statement of getDB through the tailordb global's one client", async () => {
    const { getDB } = await load("db");
    assert.throws(() => getDB("main-db"), /only in a deployed function/);
    const calls = [];
    globalThis.tailordb = {
      Client: class {
        constructor({ namespace }) {
          calls.push(namespace);
        }
        connect = async () => calls.push("connect");
        queryObject = async (sql, parameters) => {
          calls.push([sql, ...parameters].join(" | "));
          return { command: sql.split(" ")[0].toUpperCase(), rowCount: 2 };
        };
      },
    };
    const db = getDB("main-db");
    const [{ numDeletedRows }] = await db
      .transaction()
      .setIsolationLevel("serializable")
      .execute((trx) => trx.deleteFrom("Order").where("total", ">", 5).execute());
    await assert.rejects(
      db.transaction().execute(() => Promise.reject(new Error("no"))),
      /no/,
    );
    assert.equal(numDeletedRows, 2n);
    assert.deepEqual(calls, [
      ...["main-db", "connect", "begin isolation level serializable"],
      ...['delete from "Order" where "total" > $1 | 5', "commit", "begin", "rollback"],
    ]);
  });

  it("gives tailordb.file each type's namespace", async () => {
    const files = await load("files");
    const file = new Proxy(
      {},
      {
        get:
          (_, method) =>
          (...args) =>
            [method, ...args].join(),
      },
    );
    globalThis.tailordb = { file };
    for (const [name, method, rest = ""] of [
      ["uploadFile", "upload", ",bytes,"],
      ["downloadFile", "download"],
      ["deleteFile", "delete"],
      ["getFileMetadata", "getMetadata"],
      ["openFileDownloadStream", "openDownloadStream"],
    ]) {
      const call = await files[name]("Order", "receipt", "7", "bytes");
      assert.equal(call, `${method},main-db,Order,receipt,7${rest}`);
    }
  });

  it("seeds parents first and only once, and never overwrites the data", async () => {
    const person = (n: number, rest = {}) =>
      JSON.stringify({ id: uuid(n), email: `${n}@example.com`, role: "clerk", ...rest });
    const data = {
      "seed/data/Person.jsonl": `${person(1, { bossId: uuid(2) })}\r\n\n${person(2)}`,
      "seed/data/Order.jsonl": `{"id":"${uuid(3)}","buyerId":"${uuid(1)}","total":0.12345678901234567891}\n`,
    };
    assert.equal(read(folder, "seed/data/Order.jsonl"), "");
    writeFiles(folder, data);
    assert.equal((await selvage(folder, "generate", "--force")).status, 0);
    for (const [file, text] of Object.entries(data)) assert.equal(read(folder, file), text);

    assert.deepEqual(await seed(), {
      status: 0,
      stdout: "3 created, 0 already there.\n",
      stderr: "",
    });
    assert.equal((await seed()).stdout, "0 created, 3 already there.\n");
    const rows = await app.database.query('SELECT total FROM "main-db"."Order"');
    assert.deepEqual(rows, [{ total: "0.12345678901234567891" }]);

    for (const [line, message] of [
      ["{}", /^data\/Person.jsonl:2: A record needs an id/],
      [person(4, { role: "none" }), /^data\/Person.jsonl:2: .*none/],
      [person(4, { bossId: uuid(9) }), /^data\/Person.jsonl:2: /],
    ]) {
      writeFiles(folder, { "seed/data/Person.jsonl": `\n${line}` });
      const { status, stderr } = await seed();
      assert.equal(status, 1);
      assert.match(stderr, message);
    }
  });

  it("goes with a schema, printed without a database, that is the one served", async () => {
    const { status, stdout, stderr } = await selvage(folder, "schema");
    assert.equal(status, 0, stderr);
    const { data } = await app
      .client()
      .send(getIntrospectionQuery({ inputValueDeprecation: true, specifiedByUrl: true }));
    assert.equal(stdout, `${printSchema(buildClientSchema(data))}\n`);
    assert.ok(buildSchema(stdout).getType("OrderCreateInput"));
  });
});
