import assert from "node:assert/strict";
import path from "node:path";
import { ESLint } from "eslint";
import { describe, it } from "mocha";
import tseslint from "typescript-eslint";
import { ROOT } from "../support/folders.js";

// The project's own configuration, less the rules that need the file to exist.
const eslint = new ESLint({ cwd: ROOT, overrideConfig: tseslint.configs.disableTypeChecked });

async function refusals(file: string, code: string) {
  const [result] = await eslint.lintText(code, { filePath: path.join(ROOT, file) });
  assert.equal(result.fatalErrorCount, 0);
  return result.messages.filter(({ ruleId }) => ruleId === "selvage/import-table");
}

describe("the import table", () => {
  const refused = [
    ["model/a.ts", 'import "../catalog/connection.js";'],
    ["sdk/load/a.ts", 'export * from "../../schemas-cue/load.js";'],
    ["catalog/a.ts", 'export { a } from "../sandbox/index.js";'],
    ["sandbox/a.ts", 'import type { A } from "../runtime/index.js";'],
    ["runtime/a.ts", 'await import("../provider/reconciler/index.js");'],
    ["runtime/a.ts", "await import(`../sdk/${name}.js`);"],
    ["runtime/a.ts", 'type A = import("../sdk/index.js").A;'],
    ["runtime/a.ts", 'import "selvage";'],
    ["schemas-cue/a.ts", 'createRequire(import.meta.url)("../tools/system/paths.js");'],
    ["provider/reconciler/a.ts", 'import "@pulumi/pulumi";'],
    ["provider/reconciler/a.ts", 'await import("@pulumi/pulumi/dynamic/index.js");'],
    ["provider/reconciler/a.ts", 'import "../load-app.js";'],
    ["provider/reconciler/a.ts", 'import "../reconciler-extras/a.js";'],
    ["provider/a.ts", 'import "../runtime/index.js";'],
    ["provider/a.ts", 'import "../runtime/sql/index.js";'],
    ["provider/migrations/a.ts", 'import "../../runtime/write/tables.js";'],
    ["provider/a.ts", 'import "../cli/local-settings.js";'],
  ];
  for (const [file, code] of refused) {
    it(`refuses ${code} in ${file}`, async () => {
      const found = await refusals(file, code);
      assert.deepEqual(
        found.map(({ severity }) => severity),
        [2],
      );
    });
  }

  it("allows what the table lists, a folder's own files and libraries", async () => {
    const allowed = [
      ["model/definitions/a.ts", 'import "../errors.js"; import "zod"; import "node:fs";'],
      ["provider/reconciler/a.ts", 'import "../../catalog/a.js"; import "./b/c.js";'],
      ["provider/a.ts", 'import "@pulumi/pulumi"; import "./reconciler/index.js";'],
      ["provider/migrations/a.ts", 'import "../../runtime/sql/index.js";'],
      ["cli/a.ts", 'await import("../runtime/index.js");'],
    ];
    for (const [file, code] of allowed) assert.deepEqual(await refusals(file, code), []);
  });
});
