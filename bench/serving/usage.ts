// What processes use of the machine.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { withConnection } from "../../catalog/connection.js";
import { figure } from "../harness/table.js";
import type { Server } from "./servers.js";

export function residentMegabytes({ pid }: Pick<Server, "pid">): number {
  return Number(execFileSync("ps", ["-o", "rss=", "-p", String(pid)], { encoding: "utf8" })) / 1024;
}

/** Each thread's time on a core, in microseconds. Only Linux tells. */
function threadTimes(pids: number[]): Map<string, number> {
  const times = new Map<string, number>();
  for (const pid of pids) {
    try {
      for (const thread of fs.readdirSync(`/proc/${pid}/task`)) {
        const statistics = fs.readFileSync(`/proc/${pid}/task/${thread}/schedstat`, "utf8");
        times.set(thread, parseInt(statistics) / 1000);
      }
    } catch {
      // It has ended.
    }
  }
  return times;
}

async function postgresPids(url: string): Promise<number[]> {
  const text = "SELECT pid FROM pg_stat_activity WHERE pid <> pg_backend_pid()";
  const { rows } = await withConnection(url, (db) => db.query<{ pid: number }>(text));
  return rows.map(({ pid }) => pid);
}

/** Adds up the processor time that a server and PostgreSQL spend on each unit of work. */
export class CpuMeter {
  private units = 0;
  private readonly spent = { server: 0, postgres: 0 };

  constructor(private readonly server: Server) {}

  /** `work` gives the number of units that it did. */
  async during<Result extends { count: number }>(work: () => Promise<Result>): Promise<Result> {
    const before = await this.read();
    const result = await work();
    const after = await this.read();
    this.units += result.count;
    for (const part of ["server", "postgres"] as const) {
      for (const [thread, time] of after[part]) {
        this.spent[part] += time - (before[part].get(thread) ?? 0);
      }
    }
    return result;
  }

  report(name: string): void {
    const { units, spent } = this;
    if (spent.server === 0) return;
    const [server, postgres] = [figure(spent.server / units), figure(spent.postgres / units)];
    console.error(
      `  ${name.padEnd(44)}CPU for each: ${server} µs, and ${postgres} µs in PostgreSQL`,
    );
  }

  private async read(): Promise<Record<"server" | "postgres", Map<string, number>>> {
    const postgres = threadTimes(await postgresPids(this.server.databaseUrl));
    return { server: threadTimes([this.server.pid]), postgres };
  }
}
