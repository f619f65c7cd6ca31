import assert from "node:assert/strict";
import { Decimal } from "decimal.js";
import { describe, it } from "mocha";
import { SelvageError } from "../../model/errors.js";
import { type FunctionHost, Sandbox, type ScriptLog } from "../../sandbox/index.js";
import { functionRunner, gate } from "./function-support.js";

const CLIENT = `const client = new tailordb.Client({ namespace: "shop" }); const query = (...args) => client.queryObject(...args);`;

function database(answer: (sql: string, values: unknown[]) => unknown = () => null) {
  const heard: string[] = [];
  const query: FunctionHost["query"] = async (_client, _namespace, sql, values) => {
    heard.push(sql);
    return { rows: [{ value: await answer(sql, values) }], command: "SELECT", rowCount: 1 };
  };
  return { heard, host: { query } };
}

describe("a function", () => {
  const run = functionRunner();

  it("keeps dates, bytes, long numbers and odd text on their way in and out", async () => {
    const args = {
      ...(JSON.parse('{"__proto__":{"a":1}}') as object),
      list: [
        new Date(5),
        new Uint8Array([1, 2]),
        new Decimal("0.12345678901234567890123"),
        "\0\ud800",
      ],
    };
    const { host } = database((_sql, [value]) => value);
    const body = `${CLIENT} return (await query("", [args])).rows[0].value`;
    assert.deepEqual(await run(body, { args, host }), args);
  });

  it("is given a Buffer's own bytes only", async () => {
    assert.equal(await run("return args.buffer.byteLength", { args: Buffer.from("abc") }), 3);
  });

  it("leaves out what JSON leaves out, and refuses what JSON would lose", async () => {
    assert.deepEqual(await run("return { a: undefined, b() {}, c: [undefined] }"), { c: [null] });
    assert.equal(await run(""), undefined);
    await assert.rejects(run("return { a: [NaN] }"), /NaN at \["a",0\]/);
    await assert.rejects(run("return new Map()"), /type Map/);
  });

  it("may be a script with globals", async () => {
    const globals = { base: 2 };
    assert.equal(
      await run("", { script: { js: "total = base * 2; Promise.resolve(total)" }, globals }),
      4,
    );
    assert.equal(await run("", { script: { js: "(n) => n + base" }, globals, args: 1 }), 3);
  });

  it("has calls overlap, but only so many at once", async () => {
    const full = gate();
    let [open, most] = [0, 0];
    const getSecrets = async (vault: string) => {
      most = Math.max(most, ++open);
      if (open === 32) full.open();
      await full.opened;
      open--;
      return { key: vault };
    };
    const body = `return Promise.all(args.map((vault) => tailor.secretmanager.getSecret(vault, "key")))`;
    const args = [...Array(200).keys()].map(String);
    assert.deepEqual(await run(body, { args, host: { getSecrets } }), args);
    assert.equal(most, 32);
    await assert.rejects(run("for (;;) setTimeout(() => {}, 1e6)"), /10000 calls and timers/);
  });

  it("never holds a statement back behind those that wait for it", async () => {
    const committed = gate();
    const { host } = database((sql) => (sql === "commit" ? committed.open() : committed.opened));
    const body = `${CLIENT} return (await Promise.all([...Array(50).fill("begin"), "commit"].map((sql) => query(sql)))).length`;
    assert.equal(await run(body, { host }), 51);
  });

  it("may catch a refusal, and reports the code of one that it does not", async () => {
    const { host } = database(() => Promise.reject(new SelvageError("NO", "Refused.")));
    const caught = await run(`${CLIENT} return query("").catch((e) => [e.message, e.code])`, {
      host,
    });
    assert.deepEqual(caught, ["Refused.", "NO"]);
    await assert.rejects(run(`${CLIENT} await query("")`, { host }), {
      hostCode: "NO",
      message: "Error: Refused.",
    });
    await assert.rejects(
      run(`throw Object.assign(new Error(), { code: "NO" })`),
      (error: object) => !("hostCode" in error),
    );
  });

  it("ends when the host fails in a way that is not the script's to see", () => {
    const fault = new Error("broken");
    const { host } = database(() => Promise.reject(fault));
    return assert.rejects(run(`${CLIENT} await query("").catch(() => {})`, { host }), fault);
  });

  it("is told of a wrong argument before the host hears of it", async () => {
    const { host, heard } = database();
    await assert.rejects(run(`${CLIENT} await query(7)`, { host }), /A statement must be a string/);
    await assert.rejects(run(`${CLIENT} await query("", "x")`, { host }), /must be an array/);
    assert.deepEqual(heard, []);
  });

  it("has the statements that it forgot to wait for finished, but not its timers", async () => {
    const { host, heard } = database();
    await run(`${CLIENT} query("a").then(() => query("b")); setInterval(() => {}, 1e6)`, { host });
    assert.deepEqual(heard, ["a", "b"]);
  });

  it("begins and ends a named transaction by SQL", async () => {
    const { host, heard } = database();
    const body = `${CLIENT} const t = client.createTransaction("t"); await t.begin(); await t.queryObject("x"); await t.commit(); await t.rollback()`;
    await run(body, { host });
    assert.deepEqual(heard, ["begin", "x", "commit", "rollback"]);
  });

  it("fails when a timer's callback throws, or nothing can wake it", async () => {
    await assert.rejects(
      run(`setTimeout(() => { throw new Error("late") }); await new Promise(() => {})`),
      /late/,
    );
    await assert.rejects(run("await new Promise(() => {})"), /nothing will settle/);
  });

  it("reads secrets, and takes no inherited member for one", async () => {
    const host = { getSecrets: () => Promise.resolve({ key: "value" }) };
    const body = `const { getSecret } = tailor.secretmanager; return [await getSecret("v", "key"), typeof await getSecret("v", "constructor")]`;
    assert.deepEqual(await run(body, { host }), ["value", "undefined"]);
  });

  it("says what is not served", async () => {
    await assert.rejects(run("new tailor.idp.Client({})"), /does not serve tailor.idp/);
    await assert.rejects(
      run("await tailor.authconnection.getConnectionToken('a')"),
      /does not serve/,
    );
    await assert.rejects(run("await fetch('http://a.test')"), { hostCode: "NOT_SERVED" });
  });

  it("hands over its console output, also when it then fails", async () => {
    const logs: ScriptLog[] = [];
    await assert.rejects(
      run("await 0; console.warn('a', { b: 1 }); throw 1", { onLog: (log) => logs.push(log) }),
    );
    assert.deepEqual(logs, [{ level: "warn", message: 'a {"b":1}' }]);
  });

  it("leaves nothing for the next run, and reaches nothing of Node", async () => {
    const body = `const seen = [typeof left, typeof [].left, typeof tailor.left, typeof ReadableStream.left, atob.constructor("return typeof process + typeof require + typeof Buffer")()];
      globalThis.left = Array.prototype.left = tailor.left = ReadableStream.left = 1; return seen`;
    const clean = [...Array<string>(4).fill("undefined"), "undefined".repeat(3)];
    assert.deepEqual([await run(body), await run(body)], [clean, clean]);
  });

  describe("with files", () => {
    const PLACE = `const { file } = tailordb; const at = ["shop", "Item", "photo", "id"];`;
    function store(fileSize = 3) {
      const state = { closed: 0, uploads: [] as unknown[], pieces: [[1, 2], [3]] };
      const metadata = {
        contentType: "a/b",
        fileSize,
        sha256sum: "sum",
        lastUploadedAt: "then",
        urlPath: "/f",
      };
      const host: Partial<FunctionHost> = {
        openFile: async () => ({ handle: 1, metadata }),
        readFile: async () =>
          state.pieces.length > 0 ? new Uint8Array(state.pieces.shift() ?? []) : null,
        closeFile: async () => void state.closed++,
        uploadFile: async (_at, data, type) => (state.uploads.push([[...data], type]), metadata),
        deleteFile: () => Promise.reject(new SelvageError("FORBIDDEN", "No.")),
      };
      return { state, host };
    }

    it("uploads text, buffers, views and lists", async () => {
      const { state, host } = store();
      const body = `${PLACE} for (const data of ["a", new Uint8Array([97]).buffer, new Uint8Array([0, 97]).subarray(1)]) await file.upload(...at, data);
        return file.upload(...at, [97], { contentType: "a/b" })`;
      assert.deepEqual(await run(body, { host }), { metadata: { fileSize: 3, sha256sum: "sum" } });
      assert.deepEqual(state.uploads, [...Array(3).fill([[97], undefined]), [[97], "a/b"]]);
    });

    it("downloads whole, or as a stream", async () => {
      assert.equal(
        await run(`${PLACE} return (await file.downloadAsBase64(...at)).data`, {
          host: store().host,
        }),
        "AQID",
      );
      const { state, host } = store();
      const body = `${PLACE} const stream = await file.openDownloadStream(...at), items = [];
        for await (const { type, position } of stream) items.push(position ?? type); await stream.close(); return items`;
      assert.deepEqual(await run(body, { host }), ["metadata", 0, 2, "complete"]);
      assert.equal(state.closed, 1);
    });

    it("gives each fault its code", async () => {
      const { state, host } = store(10 * 1024 * 1024 + 1);
      const body = `${PLACE} return Promise.all([file.download(...at), file.upload(...at, [256]), file.getMetadata("shop"), file.delete(...at)]
        .map((call) => call.catch((error) => error instanceof TailorDBFileError && error.code)))`;
      assert.deepEqual(await run(body, { host }), [
        "FILE_TOO_LARGE",
        "INVALID_DATA_TYPE",
        "INVALID_PARAMS",
        "DELETE_FAILED",
      ]);
      assert.equal(state.closed, 1);
    });
  });
});

describe("an expression", () => {
  it("sees variables as globals, or as a bundle's argument, and leaves undefined members out", async () => {
    const sandbox = new Sandbox();
    const user = {
      id: "",
      type: "" as const,
      workspaceId: "",
      attributes: null,
      attributeList: [],
    };
    const session = sandbox.session({ double: "({ n }) => n * 2" }, user);
    const results = [{ js: "m = n + 1; ({ m, none: undefined })" }, { bundle: "double" }].map(
      (script) => session.runExpression(script, { n: 3 }),
    );
    assert.deepEqual(await Promise.all(results).finally(() => sandbox.close()), [{ m: 4 }, 6]);
  });
});
