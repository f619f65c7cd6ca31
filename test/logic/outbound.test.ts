import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { gzipSync } from "node:zlib";
import { after, before, describe, it } from "mocha";
import { AddressRule, isPublicAddress } from "../../runtime/outbound/address-rule.js";
import { Outbound } from "../../runtime/outbound/index.js";
import { readOutboundSettings } from "../../runtime/outbound/settings.js";

describe("the outbound address rule", () => {
  it("takes no private, link-local, reserved or disguised address for public", () => {
    const addresses = `0.0.0.0 0.1.2.3 10.0.0.1 100.64.0.1 127.0.0.1 127.255.0.9 168.63.129.16
      169.254.169.254 172.16.0.1 172.31.255.255 192.0.0.192 192.168.1.1 198.18.0.1 224.0.0.1
      240.0.0.1 255.255.255.255 :: ::1 ::10.0.0.1 ::ffff:127.0.0.1 ::ffff:a9fe:a9fe
      64:ff9b::10.0.0.1 64:ff9b:1::1 2001::1 2002:a00:1::1 fc00::1 fd00:ec2::254 fe80::1
      fe80::1%eth0 fec0::1 ff02::1 2130706433 example.com`;
    assert.deepEqual(addresses.split(/\s+/).filter(isPublicAddress), []);
  });

  it("takes the addresses beside those ranges for public", () => {
    const addresses = `9.255.255.255 11.0.0.0 100.128.0.0 172.15.255.255 172.32.0.0 169.255.0.1
      ::ffff:11.0.0.1 64:ff9b::11.0.0.1 2a00:1450::1`.split(/\s+/);
    assert.deepEqual(addresses.filter(isPublicAddress), addresses);
  });

  it("admits the names, addresses and ranges that the operator allows, and no neighbour", () => {
    const rule = new AddressRule(["Billing.internal", "10.1.0.0/16", "fd00::5"]);
    assert.ok(rule.admits("billing.internal.", "10.9.9.9"));
    assert.ok(rule.admits("any.example", "10.1.2.3"));
    assert.ok(rule.admits("fd00::5", "fd00::5"));
    assert.ok(!rule.admits("evil.billing.internal", "10.9.9.9"));
    assert.ok(!rule.admits("any.example", "10.2.0.1"));
  });

  it("names a setting that it cannot read", () => {
    for (const entry of ["10.0.0.0/33", "10.0.0", "http://billing", "*"]) {
      assert.throws(() => new AddressRule([entry]), /SELVAGE_OUTBOUND_ALLOW holds/);
    }
    assert.throws(
      () => readOutboundSettings({ SELVAGE_OUTBOUND_MAX_BYTES: "1mb" }),
      /SELVAGE_OUTBOUND_MAX_BYTES must be a whole number/,
    );
  });
});

describe("outbound requests", () => {
  const received = [];
  const opened = [];
  const servers = {};
  const at = (host: string, path = "/", name = host) =>
    `http://${name}:${servers[host].address().port}${path}`;

  async function answer(request, response) {
    const { pathname, searchParams } = new URL(request.url, "http://server");
    const body = Buffer.concat(await request.toArray()).toString();
    received.push({ method: request.method, path: pathname, headers: request.headers, body });
    if (pathname === "/redirect") {
      const location = searchParams.get("to") ?? "/redirect";
      response.writeHead(Number(searchParams.get("status") ?? 302), { location }).end();
    } else if (pathname === "/packed") {
      response.writeHead(200, { "content-encoding": "gzip" }).end(gzipSync(Buffer.alloc(2e6)));
    } else if (pathname === "/endless") response.write("a");
    else response.writeHead(418, { "set-cookie": ["a=1", "b=2"] }).end("tea");
  }

  function send(allow: string[], url: string, rest = {}, signal?) {
    received.length = 0;
    const outbound = new Outbound({ allow, timeoutMs: 30_000, maxReplyBytes: 1e6 });
    opened.push(outbound);
    return outbound.send({ url, method: "GET", headers: [], ...rest }, signal);
  }

  before(async () => {
    for (const host of ["127.0.0.1", "127.0.0.2"]) {
      await once((servers[host] = createServer(answer).listen(0, host)), "listening");
    }
  });
  after(() => {
    for (const outbound of opened) outbound.close();
    for (const server of Object.values(servers)) server.close().closeAllConnections();
  });

  it("sends nothing to loopback, however its address is spelt or looked up", async () => {
    for (const name of ["127.0.0.1", "127.1", "0x7f000001", "[::ffff:127.0.0.1]", "localhost"]) {
      const refusal = { code: "OUTBOUND_REFUSED", message: /SELVAGE_OUTBOUND_ALLOW/ };
      await assert.rejects(send([], at("127.0.0.1", "/", name)), refusal);
      assert.deepEqual(received, []);
    }
  });

  it("gives any status as a reply from an allowed host", async () => {
    for (const allow of ["localhost", "127.0.0.0/8"]) {
      const request = { method: "put", body: Buffer.from("é"), headers: [["X-Key", "k"]] };
      const reply = await send([allow], at("127.0.0.1", "/", "localhost"), request);
      assert.deepEqual([reply.status, reply.body.toString()], [418, "tea"]);
      assert.equal(reply.headers.filter(([name]) => name === "set-cookie").length, 2);
      const [{ method, body, headers }] = received;
      assert.deepEqual([method, body, headers["x-key"]], ["PUT", "é", "k"]);
    }
  });

  it("does not follow a redirect to an address that is not allowed", async () => {
    const url = at("127.0.0.1", `/redirect?to=${at("127.0.0.2")}`);
    await assert.rejects(send(["127.0.0.1"], url), { code: "OUTBOUND_REFUSED" });
    assert.equal(received.length, 1);
  });

  it("keeps credentials from another origin that a redirect leads to", async () => {
    const headers = [
      ["x-api-key", "k"],
      ["authorization", "Bearer t"],
    ];
    const request = { method: "POST", body: Buffer.from("b"), headers };
    const seen = async (query: string) => {
      await send(["127.0.0.0/8"], at("127.0.0.1", `/redirect?${query}`), request);
      const { method, body, headers } = received[1];
      return [method, body, headers["x-api-key"], headers.authorization];
    };
    const elsewhere = `status=307&to=${at("127.0.0.2")}`;
    assert.deepEqual(await seen(elsewhere), ["POST", "b", undefined, undefined]);
    assert.deepEqual(await seen("status=303&to=/"), ["GET", "", "k", "Bearer t"]);
  });

  it("leaves a redirect to the caller when asked, and gives up on a loop", async () => {
    const url = at("127.0.0.1", "/redirect");
    assert.equal((await send(["127.0.0.1"], url, { redirect: "manual" })).status, 302);
    await assert.rejects(send(["127.0.0.1"], url, { redirect: "error" }), /was redirected/);
    await assert.rejects(send(["127.0.0.1"], url), /more than 10 redirects/);
  });

  it("bounds a reply's unpacked size, and the time that all of it takes", async () => {
    await assert.rejects(send(["127.0.0.1"], at("127.0.0.1", "/packed")), /larger than 1000000/);
    await assert.rejects(
      send(["127.0.0.1"], at("127.0.0.1", "/endless?key=k"), { timeoutMs: 200 }),
      {
        code: "OUTBOUND_FAILED",
        message: `The request to ${at("127.0.0.1", "")} failed: no whole reply within 200 ms.`,
      },
    );
  });

  it("ends with the reason of whoever gave up on it", async () => {
    const ending = new AbortController();
    setTimeout(() => ending.abort(new Error("enough")), 50);
    const sent = send(["127.0.0.1"], at("127.0.0.1", "/endless"), {}, ending.signal);
    await assert.rejects(sent, /enough/);
  });

  it("refuses other schemes and broken headers without repeating them", async () => {
    await assert.rejects(send([], "data:text/plain,hello"), /whole http or https URL/);
    await assert.rejects(
      send(["127.0.0.1"], at("127.0.0.1"), { headers: [["x-key", "hush\r\nx-other: 1"]] }),
      { message: "The header x-key has a line break or another character that HTTP forbids." },
    );
    assert.deepEqual(received, []);
  });
});
