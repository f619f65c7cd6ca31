import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { promisify } from "node:util";
import { before, describe, it } from "mocha";
import { GO_FOLDER, SCHEMA_FOLDER } from "../../schemas-cue/assets.js";
import { loadCueApp } from "../../schemas-cue/load.js";
import { vendorPackages } from "../../schemas-cue/vendor.js";
import { ROOT, temporaryFolder } from "../support/folders.js";
import { item } from "./support.js";

const run = promisify(execFile);
const TAILOR = "github.com/tailor-platform/tailorctl/schema/v2";

describe("vendoring the packages", () => {
  let command: string;
  const cue = async (cwd: string, ...args: string[]) =>
    (await run(command, args, { cwd, env: { ...process.env, CUE_REGISTRY: "none" } })).stdout;

  before(async function () {
    // The first run compiles the real `cue` command.
    this.timeout(600_000);
    const env = { ...process.env, GOWORK: "off" };
    command = (await run("go", ["tool", "-n", "cue"], { cwd: GO_FOLDER, env })).stdout.trim();
  });

  it("lets the cue command check and export the purchasing example", async () => {
    const folder = temporaryFolder();
    fs.cpSync(path.join(ROOT, "examples/purchasing"), folder, { recursive: true });
    const before = await loadCueApp(folder);
    await vendorPackages(folder);
    await cue(folder, "vet", "-c", "./...");
    const exported = JSON.parse(await cue(folder, "export", "workspace.cue"));
    assert.equal(exported.Tailordbs[0].Types.length, before.manifest.types.length);
    assert.deepEqual((await loadCueApp(folder)).manifest, before.manifest);
  });

  it("makes a module of a plain folder, in which every package answers to both paths", async () => {
    const names = fs.readdirSync(SCHEMA_FOLDER);
    const imports = names.flatMap((name) => [
      `selvage.dev/schema/${name}`,
      name === "v2" ? TAILOR : `${TAILOR}/${name}`,
    ]);
    const uses = imports.map((_path, index) => `_p${index}: p${index}`);
    const text = [...imports.map((each, index) => `import p${index} "${each}"`), ...uses].join(
      "\n",
    );
    const folder = path.join(
      temporaryFolder({ "Mön Shop/a.cue": text, "Mön Shop/b.cue": item("") }),
      "Mön Shop",
    );
    assert.deepEqual(
      await vendorPackages(folder),
      ["selvage.dev/schema", TAILOR].map((prefix) => path.join(folder, "cue.mod/pkg", prefix)),
    );
    await cue(folder, "vet", "a.cue");
    assert.equal(JSON.parse(await cue(folder, "export", "b.cue")).Item.Name, "Item");
  });

  it("lets the cue command refuse a misspelt key", async () => {
    const folder = temporaryFolder({
      "a.cue": item('Fields: a: {Type: "string", Requierd: true}'),
    });
    await vendorPackages(folder);
    await assert.rejects(cue(folder, "vet", "a.cue"), /Requierd: field not allowed/);
  });

  it("replaces stale copies in a parent's module, and touches nothing else", async () => {
    const kept = {
      "cue.mod/module.cue": 'module: "a.example/m"',
      "cue.mod/pkg/b.example/x/a.cue": "package x",
    };
    const stale = `cue.mod/pkg/${TAILOR}/tailordb/old.cue`;
    const root = temporaryFolder({ ...kept, [stale]: "package tailordb", "shop/a.cue": item("") });
    await vendorPackages(path.join(root, "shop"));
    assert.equal(fs.existsSync(path.join(root, stale)), false);
    assert.deepEqual(fs.readdirSync(path.join(root, "shop")), ["a.cue"]);
    for (const [name, text] of Object.entries(kept)) {
      assert.equal(fs.readFileSync(path.join(root, name), "utf8"), text);
    }
  });

  it("says why it cannot", async () => {
    await assert.rejects(vendorPackages(path.join(temporaryFolder(), "absent")), {
      code: "NO_APP",
    });
    await assert.rejects(vendorPackages(temporaryFolder({ "cue.mod": "" })), {
      code: "VENDOR_FAILED",
    });
  });

  it("gives files that are formatted as cue fmt would", async () => {
    const folders = [SCHEMA_FOLDER, path.join(ROOT, "examples/purchasing")];
    assert.equal(await cue(ROOT, "fmt", "--check", "--files", ...folders), "");
  });
});
