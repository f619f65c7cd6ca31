import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { withConnection } from "../../catalog/connection.js";
import { readRevisions } from "../../catalog/revisions.js";
import { readServedApp } from "../../catalog/served-app.js";
import { findPulumi } from "../../tools/pulumi/index.js";
import { createDatabase } from "../support/database.js";
import { ROOT, temporaryFolder, writeFiles } from "../support/folders.js";

const PULUMI_YAML = `name: shop
runtime: { name: nodejs, options: { typescript: false } }
main: index.mjs
`;

const IMPORTS = `import * as pulumi from "@pulumi/pulumi";
import { Application, Auth, Executor, loadApp, Permission, Release, Resolver, Service, StateFlow, Type, Vault, Workflow } from "selvage/pulumi";
`;

/** A Pulumi project with this checkout installed, a stack `dev` and a database of its own. */
export async function createProject(files = {}) {
  const folder = temporaryFolder({ "Pulumi.yaml": PULUMI_YAML, "package.json": "{}", ...files });
  fs.mkdirSync(path.join(folder, "node_modules"));
  fs.symlinkSync(ROOT, path.join(folder, "node_modules/selvage"));
  for (const name of ["@pulumi", "@types", "typescript"]) {
    fs.symlinkSync(path.join(ROOT, "node_modules", name), path.join(folder, "node_modules", name));
  }
  const db = await createDatabase();
  const cli = await findPulumi();
  const env = {
    ...process.env,
    ...cli.env,
    DATABASE_URL: db.url,
    SELVAGE_URL: "",
    PULUMI_HOME: temporaryFolder(),
    PULUMI_BACKEND_URL: pathToFileURL(temporaryFolder()).href,
    PULUMI_CONFIG_PASSPHRASE: "test",
    PULUMI_SKIP_UPDATE_CHECK: "true",
    PULUMI_DISABLE_AUTOMATIC_PLUGIN_ACQUISITION: "true",
  };

  async function attempt(args) {
    const child = spawn(cli.command, ["--non-interactive", "--color=never", ...args], {
      cwd: folder,
      env,
    });
    let output = "";
    for (const stream of [child.stdout, child.stderr])
      stream.on("data", (chunk) => (output += chunk));
    const [code] = await once(child, "close");
    return { code, output };
  }
  async function pulumi(...args) {
    const { code, output } = await attempt(args);
    assert.equal(code, 0, output);
    return output;
  }
  await pulumi("stack", "init", "dev");

  return {
    folder,
    db,
    env,
    pulumi,
    up: (...args) => pulumi("up", "--yes", "--skip-preview", ...args),
    destroy: (...args) => pulumi("destroy", "--yes", "--skip-preview", ...args),
    refresh: (...args) => pulumi("refresh", "--yes", "--skip-preview", ...args),
    /** Runs a command that must fail, and without a stack trace. */
    async fails(...args) {
      const { code, output } = await attempt(args);
      assert.notEqual(code, 0, output);
      assert.doesNotMatch(output, /^\s+at .*:\d+/m);
      return output;
    },
    write: (more) => writeFiles(folder, more),
    program: (body) => writeFiles(folder, { "index.mjs": IMPORTS + body }),
    edit(file, from, to) {
      const text = fs.readFileSync(path.join(folder, file), "utf8");
      assert.ok(text.includes(from), `${file} lacks ${from}`);
      writeFiles(folder, { [file]: text.replace(from, to) });
    },
    revisions: () => withConnection(db.url, readRevisions),
    served: async (app = "shop") =>
      (await withConnection(db.url, (client) => readServedApp(client, app)))?.manifest,
  };
}

export function urn(type, name) {
  return `urn:pulumi:dev::shop::pulumi-nodejs:dynamic/selvage:${type}::${name}`;
}

/** The resources that a command created, updated or deleted, as in `~ Type note`. */
export function touched(output) {
  const lines = output.matchAll(/^ ([-+~]+) +pulumi-nodejs:dynamic\/selvage:(\w+) (\S+) /gm);
  return [...new Set([...lines].map(([, sign, type, name]) => `${sign} ${type} ${name}`))].sort();
}
