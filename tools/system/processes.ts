import { type ChildProcess, spawn, type SpawnOptions, spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import readline from "node:readline";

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

export function isRunning(pid: number): boolean {
  return processStart(pid) !== undefined;
}

/**
 * When a process started, or undefined if there is none. Process ids are used again, so it takes
 * the id and this together to recognise a process.
 */
export function processStart(pid: number): string | undefined {
  if (process.platform === "linux") {
    try {
      const stat = fs.readFileSync(`/proc/${String(pid)}/stat`, "utf8");
      const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
      return fields[0] === "Z" ? undefined : fields[19];
    } catch {
      return undefined;
    }
  }
  try {
    process.kill(pid, 0);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ESRCH") return undefined;
  }
  const listed = spawnSync("ps", ["-o", "lstart=", "-p", String(pid)], {
    encoding: "utf8",
    env: { PATH: process.env.PATH, TZ: "UTC" },
  });
  return listed.error ? "" : listed.stdout.replace(/\W/g, "");
}
