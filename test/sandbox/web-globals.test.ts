import assert from "node:assert/strict";
import { describe, it } from "mocha";
import { SelvageError } from "../../model/errors.js";
import type { FetchReply, FetchRequest } from "../../sandbox/index.js";
import { SERVICE_GLOBALS } from "../../sdk/bundle/environment.js";
import { functionRunner, gate } from "./function-support.js";

const HELPERS = `const hex = (data) => [...new Uint8Array(data)].map((byte) => byte.toString(16)).join(" ");
  const utf8 = (text) => new TextEncoder().encode(text);
  const fault = async (work) => { try { await work(); } catch (error) { return error.name; } };`;

/** Each gives in the sandbox what it gives in Node. */
const AS_IN_NODE = {
  URL: `const url = new URL("../b c?x=1&y=é#top", "https://user:pw@Bücher.example:443/a/z/");
    url.searchParams.append("q", "a&b +"); url.port = "81"; const before = url.href; url.search = "?k=v";
    return [before, url.origin, url.pathname, [...url.searchParams], JSON.stringify({ url }), URL.canParse("x"), await fault(() => new URL("x"))]`,
  URLSearchParams: `const query = new URLSearchParams("?b=1&a=2&b=3&__proto__=x"); query.set("b", 9); query.append("a", 1); query.delete("a", "2"); query.sort();
    return [String(query), query.size, query.get("none"), query.has("b"), String(new URLSearchParams({ a: "\\ud800", n: 1 }))]`,
  Headers: `const headers = new Headers([["B", " 1 "], ["a", "2"], ["b", "3"], ["Set-Cookie", "x"], ["set-cookie", "y"]]);
    return [[...headers], headers.get("B"), headers.getSetCookie(), await fault(() => headers.set("a", "x\\r\\ny: z")), await fault(() => headers.set("a b", ""))]`,
  "text coding": `const decoder = new TextDecoder(); const bytes = utf8("a\\0€😀"); const target = new Uint8Array(7);
    return [hex(bytes), decoder.decode(bytes.subarray(0, 3), { stream: true }), decoder.decode(bytes.subarray(3)), new TextEncoder().encodeInto("a€😀", target),
      new TextDecoder("shift_jis").decode(new Uint8Array([0x82, 0xa0])),
      await fault(() => new TextDecoder("utf-8", { fatal: true }).decode(new Uint8Array([255]))),
      await fault(() => new TextDecoder("none"))]`,
  base64: `return [btoa("\\0ÿa"), atob("AP9h"), await fault(() => btoa("€")), await fault(() => atob("*"))]`,
  streams: `const source = new ReadableStream({ start(to) { to.enqueue("a\\ud83d"); to.enqueue("\\ude00"); to.close(); } });
    let text = ""; for await (const piece of source.pipeThrough(new TextEncoderStream()).pipeThrough(new TextDecoderStream())) text += piece; return text`,
  structuredClone: `const value = { at: new Date(5), map: new Map([[1, new Set([2n])]]), bytes: utf8("a") }; value.self = value; const copy = structuredClone(value);
    return [copy !== value, copy.self === copy, copy.at.getTime(), copy.map.get(1).has(2n), hex(copy.bytes)]`,
  "Request and Response": `const response = Response.json({ a: 1 }, { status: 201 });
      const copy = response.clone(); const request = new Request("http://a.test", { method: "post",
      body: new URLSearchParams({ a: "b c" }) });
    return [await response.json(), response.bodyUsed, await fault(() => response.text()),
      await new Response(copy.body).text(), copy.status, [...copy.headers], request.method, request.url,
      [...request.headers], await request.clone().text(),
      (await new Response("é").blob()).size, await fault(() => new Request("http://a.test", { body: "x" }))]`,
  timers: `const order = []; clearTimeout(setTimeout(() => order.push("never"))); queueMicrotask(() => order.push("micro"));
    await new Promise((done) => { const timer = setInterval((word) => { if (order.push(word) > 3) done(clearInterval(timer)); }, 1, "tick"); }); return order`,
  signals: `const controller = new AbortController(); const any = AbortSignal.any([controller.signal]);
      let heard = 0; any.addEventListener("abort", () => heard++); controller.abort(); controller.abort();
    return [heard, any.reason.name, await fault(() => any.throwIfAborted()), AbortSignal.abort(7).reason]`,
  "HMAC and digests": `const key = await crypto.subtle.importKey("raw", utf8("key"), { name: "HMAC",
      hash: "SHA-256" }, false, ["sign", "verify"]); const mark = await crypto.subtle.sign("HMAC", key,
      utf8("text"));
    return [hex(mark), await crypto.subtle.verify("HMAC", key, mark, utf8("text")), key.algorithm,
      key instanceof CryptoKey, hex(await crypto.subtle.digest("SHA-1", utf8(""))),
      await fault(() => crypto.subtle.exportKey("raw", key))]`,
  "key pairs": `const pair = () => crypto.subtle.generateKey({ name: "ECDH", namedCurve: "P-256" }, true, ["deriveKey"]); const [a, b] = [await pair(), await pair()];
    const shared = (own, other) => crypto.subtle.deriveKey({ name: "ECDH", public: other.publicKey }, own.privateKey, { name: "AES-GCM", length: 256 }, false, ["encrypt", "decrypt"]);
    const how = { name: "AES-GCM", iv: crypto.getRandomValues(new Uint8Array(12)) };
    return [hex(await crypto.subtle.decrypt(how, await shared(b, a), await crypto.subtle.encrypt(how, await shared(a, b), utf8("hi")))), (await crypto.subtle.exportKey("jwk", a.publicKey)).crv]`,
  Intl: `const at = new Date(Date.UTC(2024, 0, 31, 20));
    return [(1234.5).toLocaleString("ja-JP", { style: "currency", currency: "JPY" }), [1e6,
      NaN].map(new Intl.NumberFormat("de").format), (10n ** 25n + 1n).toLocaleString("en"),
      at.toLocaleDateString("ja-JP", { timeZone: "Asia/Tokyo" }),
      Intl.DateTimeFormat("en-GB", { timeZone: "Asia/Tokyo", hour: "numeric" }).formatToParts(at), ["z", "ä",
      "a"].sort((a, b) => a.localeCompare(b, "de")), await fault(() => new Intl.DateTimeFormat("en",
      { timeZone: "Moon" }))]`,
};

describe("a function's web globals", () => {
  const run = functionRunner();
  const reply = (more: Partial<FetchReply> = {}): FetchReply => ({
    ...{
      url: "http://a.test/",
      status: 200,
      statusText: "OK",
      headers: [],
      body: new Uint8Array(),
    },
    ...more,
  });

  for (const [name, body] of Object.entries(AS_IN_NODE)) {
    it(`has ${name} as Node does`, async () => {
      const expected = await (0, eval)(`(async () => { ${HELPERS} ${body} })()`);
      assert.deepEqual(await run(HELPERS + body), JSON.parse(JSON.stringify(expected)));
    });
  }

  it("has every global that the bundler counts on", async () => {
    const body = "return args.filter((name) => globalThis[name] === undefined)";
    assert.deepEqual(await run(body, { args: SERVICE_GLOBALS }), []);
  });

  it("matches URL patterns", async () => {
    const body = `return new URLPattern({ pathname: "/orders/:id" }).exec("https://a.test/orders/7").pathname.groups`;
    assert.deepEqual(await run(body), { id: "7" });
  });

  it("formats in en-US and UTC unless told otherwise", async () => {
    const body = `const { locale, timeZone } = Intl.DateTimeFormat().resolvedOptions(); return [locale, timeZone, new Date(0).getHours(), (1e3).toLocaleString("tlh")]`;
    assert.deepEqual(await run(body), ["en-US", "UTC", 0, "1,000"]);
  });

  it("never repeats a random value, even one taken as the bundle loads", async () => {
    const text = "(() => { const id = crypto.randomUUID(); return () => id; })()";
    const draw = () => run("", { script: { bundle: "id" }, bundles: { id: text } });
    assert.notEqual(await draw(), await draw());
  });

  it("refuses key derivation that would hold a shared thread", () =>
    assert.rejects(
      run(`const key = await crypto.subtle.importKey("raw", new Uint8Array(8), "PBKDF2", false, ["deriveBits"]);
        await crypto.subtle.deriveBits({ name: "PBKDF2", hash: "SHA-256", salt: new Uint8Array(8), iterations: 2e9 }, key, 256)`),
      /PBKDF2 may take/,
    ));

  it("converts encodings, and loses no character unasked", async () => {
    const body = `${HELPERS} const { iconv } = tailor; const bytes = iconv.encode("あ?", "Shift_JIS");
      return [hex(bytes), iconv.decode(bytes.buffer, "Shift_JIS"), hex(new iconv.Iconv("Shift_JIS", "EUC-JP").convert(bytes)), await fault(() => iconv.encode("😀", "Shift_JIS")),
        ["TRANSLIT", "IGNORE"].map((flag) => hex(iconv.encode("a😀", "ASCII//" + flag))), await fault(() => new iconv.Iconv("none", "UTF-8")), iconv.encodings().includes("shiftjis")]`;
    assert.deepEqual(await run(body), [
      ...["82 a0 3f", "あ?", "a4 a2 3f", "RangeError", ["61 3f", "61"], "RangeError", true],
    ]);
  });

  it("fetches through the host, forms included", async () => {
    let sent!: FetchRequest;
    const fetch = async (request: FetchRequest) => {
      sent = request;
      return reply({
        url: "http://a.test/next",
        status: 404,
        headers: [["X-A", "1"]],
        body: Buffer.from('{"é":1}'),
      });
    };
    const body = `const form = new FormData(); form.append('a"', "é"); form.append("file", new Blob(["x"], { type: "text/csv" }), "a.csv");
      const response = await fetch(new URL("http://a.test"), { method: "POST", body: form });
      return [response.ok, response.status, response.redirected, response.headers.get("x-a"), await response.json()]`;
    assert.deepEqual(await run(body, { host: { fetch } }), [false, 404, true, "1", { é: 1 }]);
    const form = await new Response(sent.body, { headers: sent.headers }).formData();
    const file = form.get("file") as File;
    assert.deepEqual(
      [form.get('a"'), file.name, file.type, await file.text()],
      ["é", "a.csv", "text/csv", "x"],
    );
  });

  it("cancels the host's request when its signal aborts", async () => {
    const cancelled = gate();
    const fetch = (_: FetchRequest, signal: AbortSignal) => {
      signal.addEventListener("abort", () => cancelled.open());
      return cancelled.opened.then(() => Promise.reject(new Error("aborted")));
    };
    const getSecrets = () => cancelled.opened.then(() => ({}));
    const body = `const name = await fetch("http://a.test", { signal: AbortSignal.timeout(5) }).catch((error) => error.name);
      await tailor.secretmanager.getSecret("wait", "for it"); return name`;
    assert.equal(await run(body, { host: { fetch, getSecrets } }), "TimeoutError");
  });

  it("throws a refused request as a TypeError that keeps the host's code", () => {
    const fetch = () => Promise.reject(new SelvageError("OUTBOUND_REFUSED", "Not there."));
    return assert.rejects(run(`await fetch("http://a.test")`, { host: { fetch } }), {
      message: "TypeError: Not there.",
      hostCode: "OUTBOUND_REFUSED",
    });
  });
});
