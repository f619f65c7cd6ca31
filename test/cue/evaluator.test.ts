import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { before, describe, it } from "mocha";
import { globSync } from "tinyglobby";
import { ASSETS_FOLDER } from "../../schemas-cue/assets.js";
import { buildCueAssets } from "../../schemas-cue/build-wasm.js";
import { Engine } from "../../schemas-cue/evaluator/engine.js";
import { ROOT, temporaryFolder, writeFiles } from "../support/folders.js";
import { item, load } from "./support.js";

const request = (text: string) =>
  JSON.stringify({
    packages: [{ id: "a.example/a", name: "a", files: [{ name: "a.cue", text }] }],
    entries: ["a.example/a"],
  });

/** A copy of the parts of Selvage that load CUE, with a home folder of its own. */
function installation(...parts: ("dist/assets/cue" | "schemas-cue/wasm")[]) {
  const root = temporaryFolder({
    "package.json": '{"type":"module"}',
    "shop/a.cue": item('Description: "one"'),
  });
  for (const part of ["dist/model", "dist/schemas-cue", "schemas-cue/packages", ...parts]) {
    fs.cpSync(path.join(ROOT, part), path.join(root, part), { recursive: true });
  }
  fs.symlinkSync(path.join(ROOT, "node_modules"), path.join(root, "node_modules"), "junction");
  const home = path.join(root, "home");
  const script = `import(${JSON.stringify(pathToFileURL(path.join(root, "dist/schemas-cue/load.js")))})
    .then((loader) => loader.loadCueApp("shop"))
    .then(({ manifest }) => manifest.types[0].description, (error) => error.code + " " + error.message)
    .then(console.log)`;
  /** Loads the app in a process that must end by itself, and that has no Go unless told. */
  async function loadApp(env: NodeJS.ProcessEnv = { PATH: "" }) {
    const options = {
      cwd: root,
      env: { ...env, HOME: home, XDG_CACHE_HOME: home, LOCALAPPDATA: home },
    };
    return (await promisify(execFile)(process.execPath, ["-e", script], options)).stdout.trim();
  }
  const cached = () => globSync("**/cue-evaluations/*", { cwd: home, absolute: true });
  return { root, home, loadApp, cached };
}

describe("the CUE evaluator", () => {
  before(async function () {
    this.timeout(600_000);
    await buildCueAssets();
  });

  it("leaves the host's globals alone, and answers loads that overlap", async () => {
    const globals = Object.getOwnPropertyNames(globalThis);
    // Random text is never in the cache.
    const texts = [1, 2, 3].map(() => String(Math.random()));
    const apps = await Promise.all(
      texts.map((text) => load({ "a.cue": item(`Description: "${text}"`) })),
    );
    assert.deepEqual(
      apps.map(({ manifest }) => manifest.types[0].description),
      texts,
    );
    assert.deepEqual(Object.getOwnPropertyNames(globalThis), globals);
  });

  it("is replaced after a crash", async () => {
    const engine = new Engine();
    await assert.rejects(engine.run("not JSON"), {
      code: "CUE_FAILED",
      message: /invalid character/,
    });
    assert.match(await engine.run(request("a: 6 * 7")), /"value":42/);
  });

  it("is stopped when it does not finish", async () => {
    const endless =
      'import "list"\nn: list.Range(0, 2000, 1)\na: [for x in n for y in n for z in n if x < 0 {1}]';
    await assert.rejects(new Engine(1500).run(request(endless)), /took more than 1.5 seconds/);
  });

  it("comes with the licences of Go, CUE and what they link", () => {
    const text = fs.readFileSync(path.join(ASSETS_FOLDER, "LICENSES.txt"), "utf8");
    for (const expected of [
      /^Go\n=+\n\nCopyright/,
      /cuelang.org\/go v0.17.1\n=+\n\s*Apache/,
      /cockroachdb\/apd/,
    ]) {
      assert.match(text, expected);
    }
  });

  it("needs no Go once installed, and does not start for an unchanged app", async () => {
    const { root, loadApp } = installation("dist/assets/cue");
    assert.equal(await loadApp(), "one");
    writeFiles(root, { "dist/assets/cue/cue.wasm.gz": "unusable" });
    assert.equal(await loadApp(), "one");
    for (const file of [
      "shop/a.cue",
      "schemas-cue/packages/common/common.cue",
      "dist/assets/cue/source-hash.txt",
    ]) {
      const text = fs.readFileSync(path.join(root, file), "utf8");
      writeFiles(root, { [file]: `${text}\n` });
      assert.match(await loadApp(), /^CUE_FAILED/, `a change to ${file} must be evaluated`);
      writeFiles(root, { [file]: text });
    }
  });

  it("does without a cache that is corrupt or cannot be written", async () => {
    const { home, loadApp, cached } = installation("dist/assets/cue");
    await loadApp();
    const [entry] = cached();
    fs.writeFileSync(entry, fs.readFileSync(entry, "utf8").replace('"one"', '"two"'));
    assert.equal(await loadApp(), "one");
    fs.rmSync(home, { recursive: true });
    fs.writeFileSync(home, "a file");
    assert.equal(await loadApp(), "one");
  });

  it("asks for Go in one sentence, in a clone that has not built it", async () => {
    assert.match(
      await installation("schemas-cue/wasm").loadApp(),
      /^GO_MISSING CUE apps need Go [^\n]+\.$/,
    );
  });

  it("is built on demand, by two processes at once, and then serves other clones from the cache", async function () {
    this.timeout(600_000);
    const { root, loadApp } = installation("schemas-cue/wasm");
    // Go keeps its own caches and settings, which would otherwise move with the home folder.
    const { stdout } = await promisify(execFile)("go", [
      "env",
      "-json",
      "GOCACHE",
      "GOPATH",
      "GOMODCACHE",
      "GOENV",
    ]);
    const env = { ...process.env, ...JSON.parse(stdout) };
    assert.deepEqual(await Promise.all([loadApp(env), loadApp(env)]), ["one", "one"]);
    fs.rmSync(path.join(root, "dist/assets"), { recursive: true });
    writeFiles(root, { "shop/a.cue": item('Description: "two"') });
    assert.equal(await loadApp(), "two");
  });
});
