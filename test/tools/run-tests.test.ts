import assert from "node:assert/strict";
import path from "node:path";
import { describe, it } from "mocha";
import { mochaArguments } from "../../tools/setup/run-tests.js";
import { temporaryFolder } from "../support/folders.js";
import { runModule } from "./programs.js";

describe("npm test", () => {
  it("takes test folders, test files and mocha's flags", () => {
    assert.deepEqual(mochaArguments(["-g", "test"]), ["dist/test/**/*.test.js", "-g", "test"]);
    assert.deepEqual(mochaArguments(["./test/cue/", "--bail", "test/sdk/a.test.ts"]), [
      "dist/test/cue/**/*.test.js",
      "--bail",
      "dist/test/sdk/a.test.js",
    ]);
  });

  async function lastLine(source: string) {
    const file = path.join(temporaryFolder({ "sample.test.cjs": source }), "sample.test.cjs");
    const args = JSON.stringify([file, "--reporter", "dot"]);
    const run = runModule("tools/setup/run-tests.js", `await subject.runTests(${args});`, {
      env: { ...process.env, DATABASE_URL: "postgres://127.0.0.1:1/real" },
    });
    const { code } = await run.ended;
    return [run.stdout.trimEnd().split("\n").at(-1), code];
  }

  it("ends with the totals, and hides the developer's own database from the tests", async () => {
    const passing = `it("a", () => require("assert").equal(process.env.DATABASE_URL, undefined));`;
    assert.deepEqual(await lastLine(passing), ["1 passed, 0 failed", 0]);
    const failing = `${passing} it("b", () => { throw 1; }); it("c", () => { throw 2; });`;
    assert.deepEqual(await lastLine(failing), ["1 passed, 2 failed", 1]);
  });

  it("counts a test file that does not load as a failure", async () => {
    assert.deepEqual(await lastLine("not JavaScript"), ["0 passed, 1 failed", 1]);
  });
});
