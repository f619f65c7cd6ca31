// Sends requests with wrk, which takes far less of the machine than the servers do.
import { execFile } from "node:child_process";
import { randomInt, randomUUID } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { promisify } from "node:util";
import { errorCode } from "../../model/errors.js";
import type { Bench } from "../harness/part.js";
import { BENCH_FOLDER } from "../harness/peers.js";
import { alternate, type Side } from "../harness/rounds.js";
import type { Server } from "./servers.js";
import { CpuMeter } from "./usage.js";

const CONNECTIONS = 32;
const SCRIPT = path.join(BENCH_FOLDER, "serving", "requests.lua");

export interface Load {
  server: Server;
  /** Sent in turn, from a random start. */
  bodies: object[];
}

export interface Sent {
  count: number;
  perSecond: number;
}

/** Gives a function that applies the load for a whole number of seconds. */
export function sender(
  folder: string,
  { server, bodies }: Load,
): (seconds: number) => Promise<Sent> {
  const file = path.join(folder, `${randomUUID()}.jsonl`);
  fs.writeFileSync(file, bodies.map((body) => JSON.stringify(body)).join("\n"));
  const headers = Object.entries(server.headers).flatMap((pair) => ["-H", pair.join(": ")]);
  return async (seconds) => {
    const { stdout } = await promisify(execFile)("wrk", [
      ...["-t1", `-c${CONNECTIONS}`, `-d${seconds}s`, "--timeout", "60s", "-s", SCRIPT, ...headers],
      ...[server.url, "--", file, String(randomInt(bodies.length))],
    ]).catch((error: unknown) => {
      if (errorCode(error) !== "ENOENT") throw error;
      throw new Error("This part needs wrk: `apt install wrk`, or `brew install wrk`.");
    });
    const summary = stdout.trim().split("\n").at(-1) ?? "";
    const [count, failed, microseconds] = JSON.parse(summary) as [number, number, number];
    if (failed > 0) throw new Error(`${failed} of ${count} requests to ${server.url} failed.`);
    return { count, perSecond: (count / microseconds) * 1e6 };
  };
}

/** Gives each side's requests a second, round by round. */
export async function race<Name extends string>(
  { folder, quick }: Bench,
  title: string,
  loads: Record<Name, Load>,
): Promise<Record<Name, number[]>> {
  const meters = new Map<string, CpuMeter>();
  const sides = Object.entries<Load>(loads).map(([name, load]): [string, Side] => {
    const send = sender(folder, load);
    const meter = new CpuMeter(load.server);
    meters.set(name, meter);
    const side: Side = async ({ warmUp }) =>
      (await (warmUp ? send(3) : meter.during(() => send(quick ? 1 : 2)))).perSecond;
    return [name, side];
  });
  const figures = await alternate(Object.fromEntries(sides), { rounds: quick ? 2 : 5 });
  for (const [name, meter] of meters) meter.report(`${title}, ${name}`);
  return figures;
}
