import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { describe, it } from "mocha";
import { Database } from "../../runtime/database/database.js";
import { ExecutionStore } from "../../runtime/logic/execution-store.js";
import { DEFAULT_LIMITS } from "../../runtime/settings.js";
import { MAIN, selvageIn } from "../cli/support.js";
import { appOf, serve, until } from "../runtime/support.js";
import { sql } from "../support/database.js";
import { ROOT } from "../support/folders.js";
import { loggedExecutions, resolverOf } from "./support.js";

describe("selvage logs", () => {
  const resolvers = [
    resolverOf("say", '({ input }) => { console.warn(JSON.parse(input.text)); return "said"; }', [
      { name: "text", type: "string" },
    ]),
    resolverOf("fail", '() => { console.log("about to"); throw new RangeError("too far"); }'),
  ];
  const app = serve(appOf([], {}, { resolvers }));
  const env = () => ({ DATABASE_URL: app.database.url });
  const logs = async (...args: string[]) =>
    (await selvageIn(ROOT, ["logs", ...args], env())).stdout;
  const say = (text: string) =>
    app
      .client()
      .value("query ($text: String) { say(text: $text) }", { text: JSON.stringify(text) });

  it("shows each execution's output, error and duration", async () => {
    await say("hello");
    await app.client().send("{ fail }");
    await loggedExecutions(app, "fail");
    const text = await logs();
    assert.match(text, /resolver say: ok in \d+ ms \(\S+\)\n {2}warn {3}hello\n/);
    assert.match(text, /resolver fail: failed after \d+ ms .*\n.*about to\n.*RangeError: too far/);
  });

  it("narrows them by outcome, name, kind and id", async () => {
    const names = async (...args: string[]) =>
      JSON.parse(await logs("--json", ...args)).map(({ name }) => name);
    const [{ id }] = await loggedExecutions(app, "say");
    assert.deepEqual(await names("--failed", "--since", "1h"), ["fail"]);
    assert.deepEqual(await names("--limit", "1"), ["fail"]);
    assert.deepEqual(await names("--id", id), ["say"]);
    assert.deepEqual(await names("say", "--kind", "executor"), []);
  });

  it("keeps what a caller sent from steering the terminal or forging a line", async () => {
    await say("\u001b[2Jgone\r\n2030-01-01 resolver forged");
    await loggedExecutions(app, "say", 2);
    const text = await logs("say", "--limit", "1");
    assert.ok(text.endsWith("\\u001b[2Jgone\\u000d\n         2030-01-01 resolver forged\n"), text);
  });

  it("follows new executions, showing each once", async () => {
    const args = [MAIN, "logs", "say", "--follow", "--json", "--limit", "1"];
    const child = spawn(process.execPath, args, { env: { ...process.env, ...env() } });
    let text = "";
    child.stdout.on("data", (chunk) => (text += chunk));
    try {
      await until(() => text.includes("forged"));
      for (const word of ["first", "second", "third"]) {
        await say(word);
        await until(() => text.includes(word));
      }
    } finally {
      child.kill("SIGINT");
      await once(child, "close");
    }
    const lines = text.trim().split("\n").slice(1);
    const said = lines.map((line) => JSON.parse(line).output[0].message);
    assert.deepEqual(said, ["first", "second", "third"]);
  });

  it("forgets executions after the days that they are kept", async () => {
    const { url } = app.database;
    await sql(
      url,
      `UPDATE _selvage.executions SET started_at = now() - CASE name WHEN 'say' THEN interval '31 days' ELSE '29 days' END`,
    );
    const database = new Database({
      databaseUrl: url,
      preparedStatements: true,
      ...DEFAULT_LIMITS,
    });
    const store = new ExecutionStore(database, 30, assert.fail);
    await store.sweep().finally(() => store.close().then(() => database.close()));
    assert.deepEqual(await sql(url, "SELECT name FROM _selvage.executions"), [{ name: "fail" }]);
  });
});
