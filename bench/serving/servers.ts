// Each side is a process of its own.
import { spawn } from "node:child_process";
import { once } from "node:events";
import path from "node:path";
import { createInterface } from "node:readline";
import { issueMachineToken } from "../../runtime/auth/credentials.js";
import { BENCH_FOLDER, SELVAGE_MAIN } from "../harness/peers.js";
import { MACHINE_USER, SECRET } from "./shop.js";

export interface Server {
  pid: number;
  databaseUrl: string;
  /** Empty for a worker. */
  url: string;
  headers: Record<string, string>;
}

/** The processes that one part starts. */
export class Servers {
  private readonly stops: (() => Promise<unknown>)[] = [];

  constructor(private readonly node: string) {}

  async selvage(databaseUrl: string): Promise<Server> {
    const server = await this.start([SELVAGE_MAIN, "serve", "--port", "0"], databaseUrl);
    const token = await issueMachineToken({ databaseUrl, secret: SECRET, name: MACHINE_USER });
    return { ...server, headers: { ...server.headers, authorization: `Bearer ${token}` } };
  }

  peer(name: string, databaseUrl: string, ...args: string[]): Promise<Server> {
    return this.start([path.join(BENCH_FOLDER, "peers", `${name}.mjs`), ...args], databaseUrl);
  }

  async stop(): Promise<void> {
    await Promise.all(this.stops.splice(0).map((stop) => stop()));
  }

  /** A process is ready once it prints a line. */
  private async start(args: string[], databaseUrl: string): Promise<Server> {
    const production = { NODE_ENV: "production", GRAPHILE_ENV: "production" };
    const child = spawn(this.node, args, {
      env: { ...process.env, ...production, DATABASE_URL: databaseUrl, SELVAGE_SECRET: SECRET },
      stdio: ["ignore", "pipe", "inherit"],
    });
    const exited = once(child, "exit");
    this.stops.push(() => (child.kill(), exited));
    const [line] = (await Promise.race([
      once(createInterface(child.stdout), "line"),
      exited.then(() => Promise.reject(new Error(`${args.join(" ")} ended before it was ready.`))),
    ])) as [string];
    const url = /http:\S+/.exec(line)?.[0] ?? "";
    const headers = { "content-type": "application/json" };
    return { pid: child.pid ?? 0, databaseUrl, url, headers };
  }
}

export async function withServers<Result>(
  node: string,
  work: (servers: Servers) => Promise<Result>,
): Promise<Result> {
  const servers = new Servers(node);
  try {
    return await work(servers);
  } finally {
    await servers.stop();
  }
}

/** Gives the response's `data`. */
export async function ask({ url, headers }: Server, body: object): Promise<unknown> {
  const response = await fetch(url, { method: "POST", headers, body: JSON.stringify(body) });
  const { data, errors } = (await response.json()) as { data?: unknown; errors?: unknown };
  if (errors) throw new Error(`${JSON.stringify(body)} was answered ${JSON.stringify(errors)}`);
  return data;
}
