import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { startPostgres } from "../../tools/postgres/index.js";
import { tether } from "../../tools/system/processes.js";
import { MAIN } from "../cli/support.js";
import { SECRET } from "../runtime/support.js";
import { temporaryFolder } from "../support/folders.js";

/** A PostgreSQL that no other test uses. */
export class OwnPostgres {
  url = "";
  readonly folder = temporaryFolder();
  private server;

  /** The embedded one, unless a folder of programs is given. */
  constructor(private readonly programs?: string) {}

  get pid() {
    return parseInt(fs.readFileSync(path.join(this.folder, "cluster/data/postmaster.pid"), "utf8"));
  }

  async start() {
    const preferredPort = Number(URL.parse(this.url)?.port ?? 0);
    const { programs } = this;
    for (let tries = 0; ; tries++) {
      this.server = await startPostgres(this.folder, { durable: false, preferredPort, programs });
      const url = await this.server.database("shop");
      if (url === (this.url ||= url)) return;
      assert.ok(tries < 20, "Something else has taken the server's port.");
      await this.stop();
      await sleep(500);
    }
  }

  /** Without a checkpoint, so that it comes back through crash recovery. */
  async crash() {
    process.kill(this.pid, "SIGQUIT");
    await this.stop();
  }

  async stop() {
    await this.server?.stop();
  }
}

/** A `selvage serve` process. */
export class Replica {
  /** Empty while it is down. */
  url = "";
  log = "";
  private child;

  constructor(
    private readonly databaseUrl: string,
    private readonly env = {},
  ) {}

  get alive() {
    return this.child?.exitCode === null && this.child.signalCode === null;
  }

  async start() {
    const env = {
      ...process.env,
      DATABASE_URL: this.databaseUrl,
      SELVAGE_SECRET: SECRET,
      SELVAGE_OUTBOUND_ALLOW: "127.0.0.1",
      SELVAGE_JOB_LEASE_MS: "2000",
      SELVAGE_JOB_BACKOFF_MS: "200",
      ...this.env,
    };
    const child = spawn(process.execPath, [MAIN, "serve", "--port", "0"], {
      env,
      cwd: temporaryFolder(),
      detached: true,
    });
    tether(child, "KILL");
    this.child = child;
    child.stderr.on("data", (text) => (this.log += text));
    const [line] = await Promise.race([once(child.stdout, "data"), once(child, "close")]);
    assert.ok(this.alive, this.log);
    this.url = /http:\S+/.exec(String(line))[0];
  }

  /** Gives its exit code. */
  async terminate() {
    this.child.kill("SIGTERM");
    const [code] = await once(this.child, "exit");
    this.url = "";
    return code;
  }

  async kill() {
    this.url = "";
    if (!this.alive) return;
    this.child.kill("SIGKILL");
    await once(this.child, "exit");
  }
}
