import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { afterEach, describe, it } from "mocha";
import { type LocalCommand, writeLocalSettings } from "../../cli/local-settings.js";
import { ROOT, temporaryFolder } from "../support/folders.js";
import { pathWith, Program, runModule, stopPrograms } from "./programs.js";

const DATABASES = { dev: "postgres://127.0.0.1:1/dev", start: "postgres://127.0.0.1:1/start" };
const OTHER_DATABASE = "postgres://127.0.0.1:2/real";

function folderAfter(command: LocalCommand) {
  const folder = temporaryFolder({ ".selvage/.gitignore": "*", "app/type.cue": "" });
  writeLocalSettings(folder, {
    command,
    databaseUrls: DATABASES,
    url: "http://127.0.0.1:3",
    secret: "local secret",
    passphrase: "local passphrase",
  });
  return folder;
}

describe("local settings", () => {
  async function read(cwd: string, env = {}) {
    const script = 'console.log(JSON.stringify(subject.readLocalSettings(".")))';
    return JSON.parse(await runModule("cli/local-settings.js", script, { cwd, env }).succeeds());
  }

  it("are found from a folder below, and only their owner can read them", async () => {
    const folder = folderAfter("dev");
    assert.deepEqual(await read(path.join(folder, "app")), {
      DATABASE_URL: DATABASES.dev,
      SELVAGE_SECRET: "local secret",
      SELVAGE_URL: "http://127.0.0.1:3",
    });
    assert.equal(fs.statSync(path.join(folder, ".selvage/settings.json")).mode & 0o777, 0o600);
  });

  it("are never paired with another database", async () => {
    assert.deepEqual(await read(folderAfter("start"), { DATABASE_URL: OTHER_DATABASE }), {});
  });

  it("are empty when missing or damaged", async () => {
    assert.deepEqual(await read(temporaryFolder()), {});
    assert.deepEqual(await read(temporaryFolder({ ".selvage/settings.json": "{" })), {});
  });
});

describe("selvage pulumi", () => {
  afterEach(stopPrograms);

  function selvagePulumi(script: string, args: string[], cwd = temporaryFolder(), env = {}) {
    const PATH = pathWith(["env", "sleep", "cat"], { pulumi: script });
    const main = path.join(ROOT, "dist/cli/main.js");
    return new Program(process.execPath, [main, "pulumi", ...args], { cwd, env: { PATH, ...env } });
  }

  async function variables(args: string[], cwd: string, env = {}) {
    const lines = (await selvagePulumi("env", args, cwd, env).succeeds()).split("\n");
    const ours = lines.filter((line) => /^(DATABASE|SELVAGE|PULUMI)_/.test(line));
    return Object.fromEntries(ours.map((line) => line.split("=")));
  }

  it("passes arguments, input and the exit code through untouched", async () => {
    for (const args of [
      ["--help"],
      ["--version"],
      ["--", "x"],
      ["up", "--verbose", "--", "a b", ""],
    ]) {
      const run = selvagePulumi(`printf '[%s]' "$@"; cat; exit 7`, args);
      run.child.stdin.end("typed");
      assert.equal((await run.ended).code, 7);
      assert.equal(run.stdout, `${args.map((arg) => `[${arg}]`).join("")}typed`);
      assert.equal(run.stderr, "");
    }
  });

  it("gives Pulumi one SIGINT for one, and waits for it to finish", async () => {
    const script = `trap 'echo heard; n=5' INT; echo ready; n=9999
      while [ $n -gt 0 ]; do sleep 0.05; n=$((n - 1)); done; exit 3`;
    for (const target of [1, -1]) {
      const run = selvagePulumi(script, ["up"]);
      await run.prints(/ready/);
      process.kill(target * run.child.pid!, "SIGINT");
      assert.equal((await run.ended).code, 3);
      assert.equal(run.stdout, "ready\nheard\n");
    }
  });

  it("ends by the signal that ended Pulumi", async () => {
    assert.equal((await selvagePulumi("kill -TERM $$", []).ended).signal, "SIGTERM");
  });

  it("uses the local settings as defaults", async () => {
    const folder = folderAfter("start");
    const env = { SELVAGE_URL: "http://127.0.0.1:4", PULUMI_CONFIG_PASSPHRASE: "my usual one" };
    assert.deepEqual(await variables(["up"], folder, env), {
      DATABASE_URL: DATABASES.start,
      SELVAGE_SECRET: "local secret",
      SELVAGE_URL: "http://127.0.0.1:4",
      PULUMI_BACKEND_URL: pathToFileURL(path.join(folder, ".selvage/pulumi")).href,
      PULUMI_CONFIG_PASSPHRASE: "local passphrase",
      PULUMI_STACK: "local",
    });
  });

  it("keeps Pulumi away from the database and runtime of selvage dev", async () => {
    const found = await variables(["-C", folderAfter("dev"), "up"], temporaryFolder());
    assert.equal(found.DATABASE_URL, DATABASES.start);
    assert.equal(found.SELVAGE_URL, undefined);
  });

  it("adds nothing for another database, stack or backend", async () => {
    const folder = folderAfter("start");
    for (const env of [{ DATABASE_URL: OTHER_DATABASE }, { PULUMI_BACKEND_URL: "file:///state" }]) {
      assert.deepEqual(await variables(["up"], folder, env), env);
    }
    for (const args of ["up -s prod", "up -ys prod", "up --stack=prod", "stack init prod"]) {
      assert.deepEqual(await variables(args.split(" "), folder), {}, args);
    }
  });
});
