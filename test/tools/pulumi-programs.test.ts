import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { describe, it } from "mocha";
import { findPulumi } from "../../tools/pulumi/index.js";
import { ROOT, temporaryFolder } from "../support/folders.js";
import { Program } from "./programs.js";

async function project(files: Record<string, string>) {
  const cwd = temporaryFolder({ "package.json": "{}", ...files });
  fs.symlinkSync(path.join(ROOT, "node_modules"), path.join(cwd, "node_modules"));
  const cli = await findPulumi();
  const env = {
    ...process.env,
    ...cli.env,
    PULUMI_BACKEND_URL: pathToFileURL(temporaryFolder()).href,
    PULUMI_CONFIG_PASSPHRASE: "test",
  };
  const pulumi = (...args: string[]) => new Program(cli.command, args, { cwd, env });
  await pulumi("stack", "init", "test").succeeds();
  return pulumi;
}

describe("the Pulumi CLI that we find", function () {
  this.timeout(180_000);

  it("deploys a TypeScript program under its main, tsconfig, nodeargs and config", async () => {
    const pulumi = await project({
      "Pulumi.yaml": `
name: sample
main: infra/program.ts
runtime:
  name: nodejs
  options:
    tsconfig: quick.json
    nodeargs: --title="two words" --no-deprecation
`,
      "infra/quick.json": '{ "compilerOptions": { "noCheck": true } }',
      "infra/program.ts": `
        import * as pulumi from "@pulumi/pulumi";
        const unchecked: number = "text";
        const provider = { create: async () => ({ id: "made", outs: {} }) };
        class Thing extends pulumi.dynamic.Resource {}
        export const id = new Thing(provider, "thing", {}).id;
        export const facts = [
          unchecked, process.title, pulumi.getProject(), pulumi.getStack(), pulumi.runtime.isDryRun(),
          new pulumi.Config().require("colour"), pulumi.runtime.isConfigSecret("sample:key"),
        ];`,
    });
    await pulumi("config", "set-all", "--plaintext=colour=teal", "--secret=key=k").succeeds();
    await pulumi("up", "--yes", "--skip-preview").succeeds();
    assert.deepEqual(JSON.parse(await pulumi("stack", "output", "--json").succeeds()), {
      id: "made",
      facts: ["text", "two words", "sample", "test", false, "teal", true],
    });
  });

  it("previews a JavaScript program, and fails with the program's own error", async () => {
    const pulumi = await project({
      "Pulumi.yaml": "name: sample\nruntime: { name: nodejs, options: { typescript: false } }",
      "package.json": '{ "type": "module" }',
      "index.js": `
        import { runtime } from "@pulumi/pulumi";
        throw new Error("dry run: " + runtime.isDryRun());`,
    });
    const preview = pulumi("preview");
    assert.notEqual((await preview.ended).code, 0);
    assert.match(preview.output, /Error: dry run: true/);
    assert.doesNotMatch(preview.output, /exited with/);
  });
});
