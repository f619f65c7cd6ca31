import assert from "node:assert/strict";
import { spawn, type SpawnOptions } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { findOnPath } from "../../tools/system/paths.js";
import { endingOf, tether } from "../../tools/system/processes.js";
import { ROOT, temporaryFolder } from "../support/folders.js";

export async function eventually<Value>(
  what: string | (() => string),
  check: () => Value | Promise<Value>,
  seconds = 120,
) {
  const deadline = Date.now() + seconds * 1000;
  for (;;) {
    const value = await check();
    if (value) return value;
    if (Date.now() > deadline) {
      assert.fail(`Gave up waiting for ${typeof what === "string" ? what : what()}`);
    }
    await sleep(50);
  }
}

const running = new Set<Program>();

/** A program in a process group of its own, as a shell would start it. */
export class Program {
  stdout = "";
  stderr = "";
  readonly child;
  readonly ended;
  private hasEnded = false;

  constructor(command: string, args: string[], options: SpawnOptions = {}) {
    this.child = spawn(command, args, { detached: true, ...options, stdio: "pipe" });
    this.child.stdout.setEncoding("utf8").on("data", (text) => (this.stdout += text));
    this.child.stderr.setEncoding("utf8").on("data", (text) => (this.stderr += text));
    tether(this.child, "KILL");
    running.add(this);
    this.ended = endingOf(this.child).finally(() => {
      this.hasEnded = true;
      running.delete(this);
    });
  }

  get output() {
    return this.stderr + this.stdout;
  }

  prints(pattern: RegExp, seconds?: number) {
    return eventually(
      () => `${pattern} in:\n${this.output}`,
      () => {
        const match = pattern.exec(this.output);
        assert.ok(match ?? !this.hasEnded, `It ended without ${pattern}:\n${this.output}`);
        return match;
      },
      seconds,
    ) as Promise<RegExpExecArray>;
  }

  async succeeds() {
    assert.deepEqual(await this.ended, { code: 0, signal: null }, this.output);
    return this.stdout;
  }

  async fails() {
    assert.equal((await this.ended).code, 1, this.output);
    return this.stderr;
  }

  /** Signals the whole group, as a terminal does on Ctrl-C. */
  signal(name: NodeJS.Signals = "SIGINT") {
    if (!this.hasEnded) process.kill(-this.child.pid!, name);
    return this.ended;
  }
}

/** For `afterEach`, so that a failed test leaves nothing running. */
export async function stopPrograms() {
  await Promise.all([...running].map((program) => program.signal("SIGKILL")));
}

/** Runs statements in a new process, with a compiled module of ours as `subject`. */
export function runModule(module: string, statements: string, options: SpawnOptions = {}) {
  const url = pathToFileURL(path.join(ROOT, "dist", module)).href;
  const script = `import * as subject from ${JSON.stringify(url)};\n${statements}`;
  return new Program(process.execPath, ["--input-type=module", "--eval", script], options);
}

/** A folder to use as the whole PATH: the named programs, and shell scripts of the test's own. */
export function pathWith(programs: string[], scripts: Record<string, string> = {}) {
  const folder = temporaryFolder();
  for (const name of programs) {
    const found = findOnPath(name);
    assert.ok(found, `The tests need ${name} on PATH.`);
    fs.symlinkSync(found, path.join(folder, name));
  }
  for (const [name, body] of Object.entries(scripts)) {
    fs.writeFileSync(path.join(folder, name), `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  }
  return folder;
}
