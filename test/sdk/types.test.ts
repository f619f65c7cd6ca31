import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import path from "node:path";
import { describe, it } from "mocha";
import { ROOT, temporaryFolder } from "../support/folders.js";

/** Runs `tsc` on a program of its own, since an augmentation holds for a whole program. */
function assertCompiles(...include: string[]) {
  const paths = Object.fromEntries(
    ["selvage", "@tailor-platform/sdk"].flatMap((name) => [
      [name, [path.join(ROOT, "sdk/index.ts")]],
      [`${name}/*`, [path.join(ROOT, "sdk/*.ts")]],
    ]),
  );
  paths["@tailor-platform/function-kysely-tailordb"] = [path.join(ROOT, "sdk/kysely.ts")];
  const folder = temporaryFolder({
    "tsconfig.json": JSON.stringify({
      extends: path.join(ROOT, "examples/helpdesk/tsconfig.json"),
      compilerOptions: {
        paths,
        types: ["node"],
        typeRoots: [path.join(ROOT, "node_modules/@types")],
      },
      include: include.map((pattern) => path.join(ROOT, pattern)),
    }),
  });
  const tsc = path.join(ROOT, "node_modules/typescript/bin/tsc");
  const { status, stdout } = spawnSync(process.execPath, [tsc, "-p", folder], { encoding: "utf8" });
  assert.equal(status, 0, stdout);
}

describe("the compiler", () => {
  it("accepts what apps write, and infers their record types", () => {
    assertCompiles(
      "test/sdk/fixtures/accepted.ts",
      "test/sdk/fixtures/library",
      "test/sdk/fixtures/depot",
      "sdk/ambient",
    );
  });

  it("refuses a wrong name wherever one can be written", () => {
    assertCompiles("test/sdk/fixtures/refused.ts");
  });

  it("accepts the helpdesk example", () => {
    assertCompiles("examples/helpdesk");
  });
});
