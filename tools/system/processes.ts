import { type ChildProcess, spawn, type SpawnOptions, spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import readline from "node:readline";
import { errorCode } from "../../model/errors.js";

export interface Ending {
  code: number | null;
  signal: NodeJS.Signals | null;
}

/** Rejects if the program could not be started. */
export function endingOf(child: ChildProcess): Promise<Ending> {
  return new Promise((resolve, reject) => {
    child.once("error", reject);
    child.once("close", (code, signal) => {
      resolve({ code, signal });
    });
  });
}

/** The status that a shell would report. */
export function exitStatus({ code, signal }: Ending): number {
  return signal === null ? (code ?? 1) : 128 + os.constants.signals[signal];
}

export interface RunOptions extends Omit<SpawnOptions, "stdio"> {
  /** Hears each line of standard output and standard error. */
  onLine?: (line: string) => void;
}

/** Runs a program to its end. `signal` interrupts it, and is thrown once the program has gone. */
export async function run(
  command: string,
  args: string[],
  { signal, onLine, ...options }: RunOptions = {},
): Promise<{ ok: boolean; lines: string[] }> {
  signal?.throwIfAborted();
  const child = spawn(command, args, { ...options, stdio: ["ignore", "pipe", "pipe"] });
  const lines: string[] = [];
  for (const input of [child.stdout, child.stderr]) {
    readline.createInterface({ input }).on("line", (line) => {
      lines.push(line);
      onLine?.(line);
    });
  }
  const interrupt = (): void => {
    child.kill("SIGINT");
    // Its own children may outlive it and hold the pipes open.
    child.once("exit", () => {
      child.stdout.destroy();
      child.stderr.destroy();
    });
  };
  signal?.addEventListener("abort", interrupt);
  try {
    const { code } = await endingOf(child);
    signal?.throwIfAborted();
    return { ok: code === 0, lines };
  } finally {
    signal?.removeEventListener("abort", interrupt);
  }
}

/**
 * Sends `signal` to a detached child's process group if this process ends first, even by SIGKILL:
 * a shell waits on a pipe that only this process holds open.
 */
export function tether(child: ChildProcess, signal: "INT" | "KILL"): void {
  if (child.pid === undefined || process.platform === "win32") return;
  const watcher = spawn("/bin/sh", ["-c", `read line || kill -s ${signal} -- -${child.pid}`], {
    detached: true,
    stdio: ["pipe", "ignore", "ignore"],
  });
  watcher.on("error", () => undefined);
  child.once("exit", () => watcher.kill("SIGKILL"));
}

export function isRunning(pid: number): boolean {
  return processStart(pid) !== undefined;
}

/** A running process's program and arguments, or "" if there is no such process. */
export function commandLineOf(pid: number): string {
  if (!Number.isInteger(pid) || !isRunning(pid)) return "";
  if (process.platform !== "linux") return describeProcess(pid, "command");
  try {
    return fs.readFileSync(`/proc/${pid}/cmdline`, "utf8").replaceAll("\0", " ");
  } catch {
    return "";
  }
}

function describeProcess(pid: number, column: string): string {
  const listed = spawnSync("ps", ["-ww", "-o", `${column}=`, "-p", String(pid)], {
    encoding: "utf8",
    env: { PATH: process.env.PATH, TZ: "UTC" },
  });
  return listed.error ? "" : listed.stdout;
}

/**
 * When a process started, or undefined if there is none. Process ids are used again, so it takes
 * the id and this together to recognise a process.
 */
export function processStart(pid: number): string | undefined {
  if (process.platform === "linux") {
    try {
      const stat = fs.readFileSync(`/proc/${pid}/stat`, "utf8");
      const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
      return fields[0] === "Z" ? undefined : fields[19];
    } catch {
      return undefined;
    }
  }
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (errorCode(error) === "ESRCH") return undefined;
  }
  return describeProcess(pid, "lstart").replace(/\W/g, "");
}
