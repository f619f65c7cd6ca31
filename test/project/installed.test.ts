import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { afterEach, before, describe, it } from "mocha";
import { cachePath } from "../../tools/system/paths.js";
import { ROOT, temporaryFolder, writeFiles } from "../support/folders.js";
import { stopPrograms } from "../tools/programs.js";
import {
  cloneOfWorkTree,
  installedTarball,
  packedTarball,
  QUIETLY,
  repositoryOfWorkTree,
  shellWithoutGo,
} from "./package.js";
import { assertStarterWorks, assertStopsCleanly, run, served } from "./support.js";

const NODE_24 = "24.21.0";

/** Kept apart from node_modules, where it would be the `node` of every npm script. */
async function node24() {
  const prefix = cachePath("test", `node-${NODE_24}`);
  const node = path.join(prefix, "node_modules/node/bin/node");
  if (!fs.existsSync(node)) {
    writeFiles(prefix, { "package.json": "{}" });
    await run(prefix, "npm", ["install", `node@${NODE_24}`, ...QUIETLY]).succeeds();
  }
  assert.equal(await run(prefix, node, ["--version"]).succeeds(), `v${NODE_24}\n`);
  return node;
}

function selvageIn(folder: string, args: string[], shell = {}) {
  return run(folder, path.join(folder, "node_modules/.bin/selvage"), args, shell);
}

async function assertStarts(project: string, shell = {}) {
  const server = run(project, "npm", ["start", "--", "--port", "0"], shell);
  await assertStarterWorks(await served(server));
  await assertStopsCleanly(server, project);
}

describe("the package", function () {
  this.timeout(600_000);
  let clone: string;

  before(async () => {
    clone = await cloneOfWorkTree();
  });

  afterEach(stopPrograms);

  it("deploys and serves the example on `npm start` in a fresh clone", async () => {
    const server = run(clone, "npm", ["start", "--", "--port", "0"]);
    // It first installs a thousand packages, at the registry's pace.
    await server.prints(/Running pulumi up/, 480);
    const answer = await (await served(server)).paste();
    assert.deepEqual(Object.keys(answer), ["data"]);
    assert.match(server.stdout, /Serving purchasing[^]*edges/);
    await assertStopsCleanly(server, clone);
    assert.equal(await run(clone, "git", ["status", "--porcelain"]).succeeds(), "");
  });

  it("builds without Go, saying so in one sentence, but refuses to be packed", async () => {
    fs.rmSync(path.join(clone, "dist/assets"), { recursive: true, force: true });
    const shell = shellWithoutGo(process.execPath, {
      HOME: temporaryFolder(),
      XDG_CACHE_HOME: temporaryFolder(),
    });
    const build = run(clone, "npm", ["run", "--silent", "build"], shell);
    await build.succeeds();
    assert.match(build.stderr, /^CUE apps need Go.*\n$/);
    await run(clone, "node", ["dist/cli/main.js", "check", "examples/helpdesk"], shell).succeeds();
    assert.match(await run(clone, "npm", ["pack"], shell).fails(), /CUE apps need Go/);
  });

  it("packs compiled JavaScript with types, and no tests, sources or local state", async () => {
    const tarball = await packedTarball();
    assert.ok(tarball.paths.includes("dist/provider/index.d.ts"));
    const strays = /^(dist\/)?test\/|\.selvage|\.go$|^(?!dist|tools\/templates).*\.ts$/;
    // Two sources are needed as they are: global types, and the dialect that `generate` copies.
    assert.deepEqual(tarball.paths.filter((file) => strays.test(file)).sort(), [
      "sdk/ambient/function-types.d.ts",
      "sdk/kysely.ts",
    ]);
  });

  describe("installed from its tarball, with no Go", () => {
    let folder: string;

    before(async () => {
      folder = await installedTarball();
    });

    for (const language of ["cue", "ts"]) {
      for (const isNode24 of [false, true]) {
        it(`deploys and serves a --${language} app${isNode24 ? " on Node 24" : ""}`, async () => {
          const shell = shellWithoutGo(isNode24 ? await node24() : process.execPath);
          const project = fs.mkdtempSync(path.join(folder, "project-"));
          await selvageIn(folder, ["init", project, `--${language}`], shell).succeeds();
          const { dependencies } = JSON.parse(fs.readFileSync(`${project}/package.json`, "utf8"));
          const tarball = await packedTarball();
          assert.equal(dependencies.selvage, `file:${path.relative(project, tarball.file)}`);
          await assertStarts(project, shell);
        });
      }
    }

    it("has types for an app, and for a Pulumi program under each module resolution", async () => {
      const project = path.join(folder, "typed");
      await selvageIn(folder, ["init", project, "--ts"]).succeeds();
      writeFiles(project, {
        "program.ts": `
          import { Application } from "selvage/pulumi";
          new Application("shop", { source: "./app" });
          // @ts-expect-error -- it would be accepted if the types had not been found
          new Application("shop", { source: 1 });`,
      });
      const tsc = (flags: string) =>
        run(project, path.join(ROOT, "node_modules/.bin/tsc"), flags.split(" ")).succeeds();
      await tsc("--project .");
      const alone = "program.ts --ignoreConfig --noEmit --strict --skipLibCheck";
      await tsc(`${alone} --module nodenext`);
      await tsc(`${alone} --module commonjs --moduleResolution node10 --ignoreDeprecations 6.0`);
    });
  });

  it("deploys and serves both kinds of app when installed from a git URL", async () => {
    const folder = temporaryFolder();
    const url = `git+${pathToFileURL(await repositoryOfWorkTree()).href}`;
    await run(folder, "npm", ["install", "--prefix", ".", url, ...QUIETLY]).succeeds();
    await selvageIn(folder, ["init", "--ts"]).succeeds();
    await selvageIn(folder, ["init", "other", "--cue"]).succeeds();
    for (const project of [folder, path.join(folder, "other")]) {
      const { dependencies } = JSON.parse(fs.readFileSync(`${project}/package.json`, "utf8"));
      assert.equal(dependencies.selvage, url);
      await assertStarts(project);
    }
  });
});
