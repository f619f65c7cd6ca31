import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import path from "node:path";
import { after, before } from "mocha";
import { withConnection } from "../../catalog/connection.js";
import { setSecret } from "../../catalog/secrets.js";
import { loadApp } from "../../provider/load-app.js";
import { selvageIn } from "../cli/support.js";
import { SECRET, TestApp } from "../runtime/support.js";
import { createDatabase } from "../support/database.js";
import { applyManifest } from "../support/deploy.js";
import { ROOT } from "../support/folders.js";

/** An example, served with its one service pointed at a stand-in that always gives `reply`. */
export function serveExample(name: string, reply: object) {
  const folder = path.join(ROOT, "examples", name);
  const app = new TestApp();
  const calls = [];
  const provider = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray()).toString();
    calls.push({ url: request.url, headers: request.headers, body: body && JSON.parse(body) });
    response.writeHead(200, { "content-type": "application/json" }).end(JSON.stringify(reply));
  });

  before(async () => {
    await once(provider.listen(0, "127.0.0.1"), "listening");
    const { manifest } = await loadApp(folder);
    const [service] = manifest.services;
    service.baseUrl = `http://127.0.0.1:${provider.address().port}`;
    app.database = await createDatabase();
    await applyManifest(app.database.url, manifest);
    await withConnection(app.database.url, (db) =>
      setSecret(db, SECRET, { ...service.auth.token, value: "stand-in-token" }),
    );
    await app.start(undefined, { outbound: { allow: ["127.0.0.1"] } });
  });
  after(async () => {
    await app.stop();
    provider.close().closeAllConnections();
  });

  async function selvage(...args: string[]) {
    const { url } = app.database;
    const env = { DATABASE_URL: url, SELVAGE_SECRET: SECRET, SELVAGE_URL: app.runtime.url };
    const { code, stdout, stderr } = await selvageIn(folder, args, env);
    assert.equal(code, 0, stderr);
    return stdout;
  }
  return { app, calls, selvage };
}
