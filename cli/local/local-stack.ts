// The stack `local`, whose state is a folder under .selvage/.
import { spawn } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { globSync } from "tinyglobby";
import { SelvageError } from "../../model/errors.js";
import type { PulumiCli } from "../../tools/pulumi/index.js";
import { commandLineOf, endingOf, run, tether } from "../../tools/system/processes.js";
import { type FoundSettings, LOCAL_STACK, localVariables, statePath } from "../local-settings.js";
import { report } from "../terminal/output.js";

/** Pulumi finishes its current step after one SIGINT, and gives up after a second. */
const STOP_SIGNALS = [
  [0, "SIGINT"],
  [3_000, "SIGINT"],
  [6_000, "SIGKILL"],
] as const;

export function projectFileIn(directory: string): string | undefined {
  return ["Pulumi.yaml", "Pulumi.yml", "Pulumi.json"]
    .map((name) => path.join(directory, name))
    .find((file) => fs.existsSync(file));
}

function projectName(directory: string): string | undefined {
  const file = projectFileIn(directory);
  return file && /^name:\s*["']?([\w.-]+)/m.exec(fs.readFileSync(file, "utf8"))?.[1];
}

/** The configuration file, if any, that sends the stack to another database or runtime. */
export function redirectingFile(directory: string): string | undefined {
  return globSync(`Pulumi{,.${LOCAL_STACK}}.{yaml,yml,json}`, {
    cwd: directory,
    absolute: true,
  }).find((file) => /^[^#\n]*\bselvage:(databaseUrl|url)\b/m.test(fs.readFileSync(file, "utf8")));
}

export class LocalStack {
  private readonly options: { cwd: string; env: NodeJS.ProcessEnv };

  constructor(
    private readonly cli: PulumiCli,
    private readonly settings: FoundSettings,
    private readonly signal?: AbortSignal,
  ) {
    const env = { ...process.env, ...cli.env, ...localVariables(settings, "start") };
    this.options = { cwd: settings.directory, env };
  }

  private stateFiles(pattern: string): string[] {
    const cwd = statePath(this.settings.directory, "pulumi", ".pulumi");
    return globSync(pattern, { cwd, absolute: true });
  }

  private checkpoints(project = "*"): string[] {
    return this.stateFiles(`stacks/${project}/${LOCAL_STACK}.json`);
  }

  /** Runs Pulumi with its output as progress. Returns whether it succeeded. */
  private async visibly(...args: string[]): Promise<boolean> {
    this.signal?.throwIfAborted();
    // Detached, or it would hear a Ctrl-C twice: from the terminal and from us.
    const child = spawn(
      this.cli.command,
      [...args, "--yes", "--skip-preview", "--non-interactive"],
      {
        ...this.options,
        detached: true,
        stdio: ["ignore", process.stderr, process.stderr],
      },
    );
    tether(child, "KILL");
    const stop = (): void => {
      for (const [delay, name] of STOP_SIGNALS) setTimeout(() => child.kill(name), delay).unref();
    };
    this.signal?.addEventListener("abort", stop);
    const { code } = await endingOf(child);
    this.signal?.removeEventListener("abort", stop);
    this.signal?.throwIfAborted();
    return code === 0;
  }

  /** Pulumi.local.yaml outlives .selvage/, and its salt fits only the passphrase that was there. */
  private forgetOldPassphrase(): void {
    for (const extension of ["yaml", "yml"]) {
      const file = path.join(this.settings.directory, `Pulumi.${LOCAL_STACK}.${extension}`);
      const config = fs.existsSync(file) ? fs.readFileSync(file, "utf8") : "";
      if (/\bsecure:/.test(config)) {
        throw new SelvageError(
          "STACK_CONFIG_LOCKED",
          `${file} holds secrets under a passphrase that is not in .selvage/: move the file away, or remove its \`secure\` values, and try again.`,
        );
      }
      const rest = config.replace(/^encryptionsalt:.*\n?/m, "");
      if (rest !== config) fs.writeFileSync(file, rest);
    }
  }

  /** Creates the stack if it is not there. The user's own selected stack stays selected. */
  async ensure(): Promise<void> {
    const { directory } = this.settings;
    if (this.checkpoints(projectName(directory)).length > 0) return;
    fs.mkdirSync(statePath(directory, "pulumi"), { recursive: true });
    if (this.checkpoints().length === 0) this.forgetOldPassphrase();
    const args = ["stack", "init", LOCAL_STACK, "--no-select", "--non-interactive"];
    const { ok, lines } = await run(this.cli.command, args, {
      ...this.options,
      signal: this.signal,
    });
    if (!ok) throw new SelvageError("PULUMI_FAILED", lines.join("\n").replace(/^error: /, ""));
  }

  /** Clears what a Pulumi that was interrupted left in the state. */
  private async recover(): Promise<void> {
    for (const lock of this.stateFiles(`locks/*/*/${LOCAL_STACK}/*.json`)) {
      const holder = /"pid":\s*(\d+)/.exec(fs.readFileSync(lock, "utf8"))?.[1];
      if (!commandLineOf(Number(holder)).includes("pulumi")) fs.rmSync(lock, { force: true });
    }
    const hasPendingOperations = (file: string): boolean =>
      /"pending_operations":\s*\[\s*\{/.test(fs.readFileSync(file, "utf8"));
    if (this.checkpoints().some(hasPendingOperations)) {
      report("The last deploy was interrupted. Reading what it left in the database.");
      await this.visibly("refresh", "--clear-pending-creates");
    }
  }

  /** Returns whether `pulumi up` succeeded. */
  async up(): Promise<boolean> {
    await this.ensure();
    await this.recover();
    return this.visibly("up");
  }
}
