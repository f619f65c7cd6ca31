import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { describe, it } from "mocha";
import { enumConstants } from "../../cli/generators/enum-constants.js";
import { enumOf, type, until } from "../runtime/support.js";
import { ROOT, temporaryFolder, writeFiles } from "../support/folders.js";
import { CLI, project, read, selvage, smallApp } from "./support.js";

const enumsAt = (distPath: string) =>
  JSON.stringify(["@tailor-platform/enum-constants", { distPath }]);

describe("selvage generate", () => {
  it("writes nothing at all if a path leads out of the project", async () => {
    const outside = temporaryFolder();
    for (const distPath of [`../${path.basename(outside)}/e.ts`, "linked/e.ts", "dangling.ts"]) {
      const folder = project(smallApp(`${enumsAt("fine.ts")}, ${enumsAt(distPath)}`));
      fs.symlinkSync(outside, path.join(folder, "linked"));
      fs.symlinkSync(path.join(outside, "e.ts"), path.join(folder, "dangling.ts"));
      const { stderr } = await selvage(folder, "generate", "--force");
      assert.match(stderr, /Nothing was generated: .* (is outside the project|is a broken link)/);
      assert.deepEqual([fs.readdirSync(outside), fs.existsSync(`${folder}/fine.ts`)], [[], false]);
    }
  });

  it("replaces a file that it did not write only when forced", async () => {
    const folder = project({ ...smallApp(enumsAt("mine.ts")), "mine.ts": "// Mine" });
    assert.match((await selvage(folder, "generate")).stderr, /mine.ts was not written by Selvage/);
    assert.equal(read(folder, "mine.ts"), "// Mine");
    assert.match((await selvage(folder, "generate", "--force")).stdout, /^Wrote mine.ts$/m);
    assert.match((await selvage(folder, "generate")).stderr, /up to date/);
  });

  it("says what is wrong with a generator, or that a CUE app needs a flag", async () => {
    for (const [generator, status, message] of [
      ['["@tailor-platform/kysely-types", {}]', 0, /is not run.*kysely-type"/],
      ['["@tailor-platform/seed", {}]', 1, /needs a distPath/],
      ['["@tailor-platform/seed", { distPath: "s", machineUserName: "x" }]', 1, /no machine user/],
      [enumsAt("package.json"), 1, /must end in .ts/],
    ]) {
      const result = await selvage(project(smallApp(generator)), "generate");
      assert.match(result.stderr, message);
      assert.equal(result.status, status);
    }
    const cue = await selvage(
      temporaryFolder(),
      "generate",
      path.join(ROOT, "examples/purchasing"),
    );
    assert.match(cue.stderr, /--kysely-type FILE/);
  });

  it("follows a Tailor repository's paths, package name and machine attributes", async () => {
    const folder = project({
      "apps/shop/tailor.config.ts": `
        import { defineAuth, defineConfig, t } from "@tailor-platform/sdk";
        export const generators = [${enumsAt("./apps/shop/enums.ts")}];
        const machineUserAttributes = { tier: t.enum(["a", "b"]), teams: t.uuid({ array: true, optional: true }) };
        export default defineConfig({ name: "shop", auth: defineAuth("staff", { machineUserAttributes }) });`,
    });
    const { stdout, stderr } = await selvage(folder, "generate", "apps/shop");
    assert.equal(stdout, "Wrote apps/shop/enums.ts\nWrote apps/shop/selvage-env.d.ts\n", stderr);
    assert.match(
      read(folder, "apps/shop/selvage-env.d.ts"),
      /declare module "@tailor-platform\/sdk".*tier: "a" \| "b";\s+teams\?: Array<string>;/s,
    );
  });

  it("gives two enums that want one name a name each", () => {
    const types = [
      type("Order", { itemKind: enumOf("a") }),
      type("OrderItem", { kind: enumOf("b") }),
    ];
    const names = enumConstants({ types }).flatMap((line) => /const (\w+) =/.exec(line)?.[1] ?? []);
    assert.deepEqual(names, ["OrderItemKind", "OrderItemKind2"]);
  });

  it("with --watch, follows each save and outlives a broken one", async () => {
    const generator = enumsAt("enums.ts");
    const folder = project(smallApp(generator));
    const child = spawn(process.execPath, [CLI, "generate", "--watch"], { cwd: folder });
    const exited = once(child, "exit");
    let printed = "";
    for (const stream of [child.stdout, child.stderr])
      stream.on("data", (text) => (printed += text));
    try {
      await until(() => printed.includes("Wrote enums.ts"));
      writeFiles(folder, { "db/note.ts": "export const = ;" });
      await until(() => /note.ts:1:\d+: error/.test(printed));
      writeFiles(folder, smallApp(generator, '"a", "later"'));
      await until(() => read(folder, "enums.ts").includes('later: "later"'));
    } finally {
      child.kill("SIGINT");
    }
    assert.deepEqual(await exited, [0, null]);
  });
});
