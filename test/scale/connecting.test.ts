import assert from "node:assert/strict";
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { pipeline } from "node:stream";
import { describe, it } from "mocha";
import { Database } from "../../runtime/database/database.js";
import { DEFAULT_LIMITS } from "../../runtime/settings.js";
import { serverUrl } from "../support/database.js";

const ONE = { text: "SELECT $1::text", values: [1] };

describe("a connection that is cut before its first statement", () => {
  // What the client has just sent when it happens: its login, or the session's settings.
  for (const sent of ["application_name", "set_config"]) {
    it(`fails no write, when it is cut at ${sent}`, async () => {
      const url = new URL(serverUrl());
      const target = { host: url.hostname, port: Number(url.port || 5432) };
      let cuts = 0;
      const proxy = createServer((client) => {
        client.on("data", (bytes) => bytes.includes(sent) && cuts++ === 0 && client.destroy());
        pipeline(client, connect(target), client, () => undefined);
      });
      await once(proxy.listen(0, "127.0.0.1"), "listening");
      url.host = `127.0.0.1:${proxy.address().port}`;
      url.searchParams.set("sslmode", "disable");
      const options = { ...DEFAULT_LIMITS, databaseUrl: url.href, preparedStatements: true };
      const database = new Database(options);
      try {
        assert.deepEqual(await database.write((writes) => writes.queryLast(ONE)), [["1"]]);
        assert.equal(cuts, 2);
      } finally {
        await database.close();
        proxy.close();
      }
    });
  }
});
