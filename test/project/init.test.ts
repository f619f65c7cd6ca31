import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { describe, it } from "mocha";
import { ROOT, temporaryFolder } from "../support/folders.js";
import { newProject, selvage } from "./support.js";

const read = (folder: string, file: string) => fs.readFileSync(path.join(folder, file), "utf8");

describe("selvage init", () => {
  for (const language of ["cue", "ts"] as const) {
    it(`writes a --${language} app that loads alike from the project and from app/`, async () => {
      const folder = await newProject(language, "2nd Café_");
      const check = (...args: string[]) =>
        selvage(folder, ["check", "--strict", "--json", ...args]).succeeds();
      const manifest = JSON.parse(await check());
      assert.equal(manifest.app.name, "app-2nd-cafe");
      assert.equal(manifest.types.length, 2);
      assert.deepEqual(JSON.parse(await check("app")), manifest);
    });
  }

  it("points npm at this copy of Selvage, never at the registry", async () => {
    const folder = temporaryFolder();
    assert.match(await selvage(folder, ["init"]).succeeds(), /npm install\n\s+npm run dev/);
    const source = JSON.parse(read(folder, "package.json")).dependencies.selvage;
    assert.equal(path.resolve(folder, source.replace(/^file:/, "")), path.resolve(ROOT));
  });

  it("adds to an existing project without changing what is there", async () => {
    const before = {
      name: "mine",
      scripts: { start: "node server.js" },
      devDependencies: { selvage: "git+file:///somewhere" },
    };
    const folder = temporaryFolder({
      "package.json": JSON.stringify(before, null, "\t"),
      "tsconfig.json": "{}",
      ".gitignore": "node_modules\n*.log",
    });
    assert.match(await selvage(folder, ["init"]).succeeds(), /npx selvage start/);
    const { dependencies, ...rest } = JSON.parse(read(folder, "package.json"));
    assert.deepEqual(rest, { ...before, scripts: { ...before.scripts, dev: "selvage dev" } });
    assert.deepEqual(Object.keys(dependencies), ["@pulumi/pulumi"]);
    assert.match(read(folder, "package.json"), /^\{\n\t"name"/);
    assert.equal(read(folder, "tsconfig.json"), "{}");
    assert.equal(read(folder, ".gitignore"), "node_modules\n*.log\n.selvage/\nPulumi.local.yaml\n");
  });

  for (const file of ["Pulumi.yaml", "workspace.cue", "package.json"]) {
    it(`writes nothing when it cannot live with an existing ${file}`, async () => {
      const folder = temporaryFolder({ [file]: "mine" });
      assert.match(await selvage(folder, ["init"]).fails(), new RegExp(`^.*${file}.*\\n$`));
      assert.deepEqual(fs.readdirSync(folder), [file]);
      assert.equal(read(folder, file), "mine");
    });
  }

  it("does not hide an app of plain CUE files, and minds no other CUE", async () => {
    const folder = temporaryFolder({ "order.cue": 'import "selvage.dev/schema/tailordb"' });
    assert.match(await selvage(folder, ["init"]).fails(), /order\.cue is already there/);
    assert.deepEqual(fs.readdirSync(folder), ["order.cue"]);
    await selvage(temporaryFolder({ "ci.cue": "steps: []" }), ["init"]).succeeds();
  });
});
