import assert from "node:assert/strict";
import { fork } from "node:child_process";
import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { after, afterEach, before, describe, it } from "mocha";
import S3rver from "s3rver";
import { TestApp, until } from "../runtime/support.js";
import {
  BOOKS,
  contents,
  count,
  covered,
  create,
  openDownload,
  openUpload,
  pathOf,
  put,
  QUICK_SWEEPS,
  sha256,
} from "./support.js";

const MB = 1024 * 1024;

describe("where files are stored", () => {
  let server, directory, s3;
  let apps = [];
  before(async () => {
    directory = await mkdtemp(join(tmpdir(), "selvage-s3-"));
    const configureBuckets = [{ name: "attachments" }];
    server = new S3rver({
      address: "127.0.0.1",
      port: 0,
      silent: true,
      directory,
      configureBuckets,
    });
    const endpoint = `http://127.0.0.1:${(await server.run()).port}`;
    s3 = {
      endpoint,
      bucket: "attachments",
      region: "us-east-1",
      accessKeyId: "S3RVER",
      secretAccessKey: "S3RVER",
    };
  });
  afterEach(async () => {
    for (const app of apps) await app.runtime.close();
    await apps[0]?.stop();
    apps = [];
  });
  after(async () => {
    await server.close();
    await rm(directory, { recursive: true });
  });

  /** A further call in one test gives a replica. */
  async function start(files, limits = {}) {
    const app = new TestApp();
    app.database = apps[0]?.database;
    apps.push(
      await app.start(app.database ? undefined : BOOKS, {
        files: { ...QUICK_SWEEPS, ...files },
        limits,
      }),
    );
    return app;
  }
  const inBucket = (blob) => server.store.existsObject("attachments", `selvage/${blob}`);

  for (const kind of ["PostgreSQL", "S3"]) {
    const settings = () => (kind === "S3" ? { s3 } : {});

    it(`${kind}: an interrupted upload keeps the old file, and leaves nothing behind`, async () => {
      const app = await start(settings());
      const path = await covered(app, new Blob(["old"]).stream());
      for (const headers of [{ "content-length": 5 * MB }, {}]) {
        const { upload, status } = openUpload(app, path, headers);
        upload.write(Buffer.alloc(MB));
        await until(async () => (await count(app, "_selvage.blobs")) === 2);
        assert.equal(await contents(app, path), "old");
        upload.destroy();
        await status;
        await until(async () => (await count(app, "_selvage.blobs")) === 1);
        assert.equal(await contents(app, path), "old");
      }
      assert.equal(await count(app, "_selvage.blob_chunks"), kind === "S3" ? 0 : 1);
    });

    it(`${kind}: slow transfers hold no connection, and outlast a replacement and other replicas' sweeps`, async () => {
      const app = await start(settings(), { readConnections: 1, writeConnections: 1 });
      const replica = await start(settings());
      const bytes = randomBytes(24 * MB);
      const path = await covered(app, bytes);
      const [{ id: blob }] = await app.database.query("SELECT id FROM _selvage.blobs");
      assert.equal(await inBucket(blob), kind === "S3");
      const download = await openDownload(app, path);
      const slowPath = pathOf(await create(app));
      const { upload, status } = openUpload(app, slowPath, { "content-length": MB + 1 });
      upload.write("a".repeat(MB));

      await put(app, path, "new");
      assert.equal(await contents(app, path), "new");
      await sleep(2 * QUICK_SWEEPS.graceMs);
      assert.equal(await count(app, `_selvage.blobs WHERE id = '${blob}'`), 1);
      assert.equal(sha256(await buffer(download)), sha256(bytes));
      upload.end("a");
      assert.equal(await status, 200);
      assert.equal(await contents(replica, slowPath), "a".repeat(MB + 1));

      await until(async () => (await count(app, "_selvage.blobs")) === 2);
      assert.equal(await inBucket(blob), false);
      assert.deepEqual(
        [...app.log, ...replica.log].filter((line) => !line.startsWith("Serving")),
        [],
      );
    });

    it(`${kind}: 100 MB pass each way without being held in memory`, async () => {
      const app = await start(settings());
      const options = JSON.stringify({
        databaseUrl: app.database.url,
        files: { ...QUICK_SWEEPS, ...settings() },
      });
      const child = fork(new URL("./memory-runtime.js", import.meta.url), [options], {
        execArgv: [],
      });
      try {
        const [url] = await once(child, "message");
        const remote = {
          runtime: { url },
          fetch: (path, init) => fetch(url + path, init),
          log: [],
        };
        const peak = async () => (child.send("peak"), (await once(child, "message"))[0] / MB);
        const path = pathOf(await create(app));
        await put(remote, path, "warm");
        const before = await peak();

        const piece = randomBytes(MB);
        const [sent, received] = [createHash("sha256"), createHash("sha256")];
        const { upload, status } = openUpload(remote, path, { "content-length": 100 * MB });
        for (let index = 0; index < 100; index++) {
          sent.update(piece);
          if (!upload.write(piece)) await once(upload, "drain");
        }
        upload.end();
        assert.equal(await status, 200);
        const uploading = (await peak()) - before;
        for await (const part of await openDownload(remote, path)) received.update(part);
        const overall = (await peak()) - before;
        assert.equal(received.digest("hex"), sent.digest("hex"));
        assert.ok(
          overall < 60,
          `${uploading} MB more for the upload, ${overall} MB with the download`,
        );
      } finally {
        child.disconnect();
        await once(child, "exit");
      }
    });
  }

  it("reads each file from where it was stored, whatever is preferred now", async () => {
    const [plain, bucket] = [await start({}), await start({ s3 })];
    const back = await start({ s3, preferDatabase: true });
    const paths = [
      await covered(plain, "one"),
      await covered(bucket, "two"),
      await covered(back, "three"),
      await covered(bucket, ""),
    ];
    const read = (app) => Promise.all(paths.map((path) => contents(app, path)));
    assert.deepEqual(await read(bucket), ["one", "two", "three", ""]);
    assert.deepEqual(await read(back), ["one", "two", "three", ""]);
    assert.deepEqual(await read(plain), ["one", 503, "three", 503]);
    assert.match(plain.log.join(), /s3:\/\/attachments, which SELVAGE_S3_BUCKET does not name/);
  });

  it("keeps the old file when the bucket refuses the new one", async () => {
    const path = await covered(await start({}), "old");
    const app = await start({ s3: { ...s3, accessKeyId: "wrong" } });
    const response = await app.fetch(path, { method: "PUT", body: "new" });
    assert.equal(response.status, 503);
    assert.doesNotMatch(await response.text(), /127\.0\.0\.1/);
    assert.match(app.log.join(), /STORAGE_UNAVAILABLE.*status 403 InvalidAccessKeyId/);
    assert.equal(await contents(app, path), "old");
  });
});
