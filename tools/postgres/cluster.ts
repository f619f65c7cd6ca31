import { type ChildProcess, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { SelvageError } from "../../model/errors.js";
import { writeAtomically } from "../system/paths.js";
import { commandLineOf, endingOf, isRunning, tether } from "../system/processes.js";
import { type Account, handOver } from "./account.js";
import type { Binaries } from "./binaries.js";

export const SUPERUSER = "postgres";
const NAME_PREFIX = "cluster_name=selvage-";
/** Text search asks the system which characters are letters. Not every system has every locale. */
const CHARACTER_LOCALES = ["C.UTF-8", "en_US.UTF-8", "C"];

/** The files of one PostgreSQL server, and the way its programs reach them. */
export class Cluster {
  readonly logFile: string;
  /** The one folder that belongs to the server's account. */
  private readonly home: string;
  private readonly pidFile: string;

  constructor(
    folder: string,
    private readonly account: Account | undefined,
  ) {
    this.logFile = path.join(folder, "server.log");
    this.home = path.join(folder, "cluster");
    this.pidFile = path.join(this.home, "data", "postmaster.pid");
    fs.mkdirSync(this.home, { recursive: true, mode: 0o700 });
    if (account) handOver(this.home, account);
  }

  /**
   * A path as the server sees it. Another account may not pass through the folders above, so it
   * enters by a descriptor that it inherits, and nobody's permissions have to change.
   */
  serverPath(name: string): string {
    return path.join(this.account ? "/proc/self/fd/3" : this.home, name);
  }

  /** A setting that shows in the server's command line. It follows a move, and not a copy. */
  get nameSetting(): string {
    const { dev, ino } = fs.statSync(this.home, { bigint: true });
    return `${NAME_PREFIX}${dev}-${ino}.`;
  }

  /** Starts a program outside the terminal's process group, so that we choose when it stops. */
  launch(program: string, args: string[]): ChildProcess {
    const log = fs.openSync(this.logFile, "w", 0o600);
    const home = this.account ? [fs.openSync(this.home, "r")] : [];
    try {
      const child = spawn(program, args, {
        ...this.account,
        cwd: "/",
        detached: true,
        stdio: ["ignore", log, log, ...home],
        // PGDATA, PGPORT and the like describe the user's other servers.
        env: { PATH: process.env.PATH, LC_ALL: "C", TZ: "UTC" },
      });
      tether(child, "INT");
      return child;
    } finally {
      for (const descriptor of [log, ...home]) fs.closeSync(descriptor);
    }
  }

  failure(what: string): SelvageError {
    const lines = fs.readFileSync(this.logFile, "utf8").trim().split("\n");
    const reason = lines.findLast((line) => /FATAL|PANIC|error:/.test(line)) ?? lines.at(-1) ?? "";
    return new SelvageError(
      "POSTGRES_FAILED",
      `The embedded PostgreSQL ${what} (${reason.replace(/^.*?(FATAL|PANIC|error):\s*/, "")}): see ${this.logFile}.`,
    );
  }

  get exists(): boolean {
    return fs.existsSync(path.join(this.home, "data"));
  }

  get password(): string {
    return fs.readFileSync(path.join(this.home, "password"), "utf8");
  }

  /** Makes the data folder under another name first, so that half of one is never taken for data. */
  async create({ initdb, majorVersion }: Binaries, durable: boolean): Promise<void> {
    for (const name of fs.readdirSync(this.home)) {
      fs.rmSync(path.join(this.home, name), { recursive: true, force: true, maxRetries: 3 });
    }
    const passwordFile = path.join(this.home, "password");
    writeAtomically(passwordFile, randomBytes(24).toString("hex"), 0o600);
    if (this.account) handOver(passwordFile, this.account);
    const draft = `draft-${process.pid}`;
    for (const characterLocale of CHARACTER_LOCALES) {
      const { code } = await endingOf(
        this.launch(initdb, [
          `--pgdata=${this.serverPath(draft)}`,
          `--username=${SUPERUSER}`,
          `--pwfile=${this.serverPath("password")}`,
          "--auth=scram-sha-256",
          "--encoding=UTF8",
          ...(majorVersion >= 17 ? ["--locale-provider=builtin", "--builtin-locale=C.UTF-8"] : []),
          `--lc-ctype=${characterLocale}`,
          ...(durable ? [] : ["--no-sync"]),
        ]),
      );
      if (code === 0) {
        fs.renameSync(path.join(this.home, draft), path.join(this.home, "data"));
        return;
      }
    }
    throw this.failure("could not create its data folder");
  }

  private readPidFile(): { pid: number; status?: string } | undefined {
    try {
      const lines = fs.readFileSync(this.pidFile, "utf8").split("\n");
      return { pid: Number(lines[0]), status: lines[7]?.trim() };
    } catch {
      return undefined;
    }
  }

  isReady(server: ChildProcess): boolean {
    const found = this.readPidFile();
    return found !== undefined && found.pid === server.pid && found.status === "ready";
  }

  /** Stops a server that an earlier run left behind, and removes a pid file that names no server. */
  async clearLeftovers(signal?: AbortSignal): Promise<void> {
    const pid = this.readPidFile()?.pid;
    if (pid === undefined) return;
    const command = commandLineOf(pid);
    if (command.includes(this.nameSetting)) {
      try {
        process.kill(pid, "SIGINT");
      } catch (error) {
        if (isRunning(pid)) throw error;
      }
      while (isRunning(pid)) await sleep(50, undefined, { signal });
    } else if (/^\S*postgres /.test(command) && !command.includes(NAME_PREFIX)) {
      // Someone may have started it on this folder by hand. PostgreSQL will judge.
      return;
    }
    fs.rmSync(this.pidFile, { force: true });
  }
}
