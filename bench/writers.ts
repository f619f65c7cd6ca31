// Clients that write steadily, on a thread of their own so that a deploy's work cannot delay them.
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import {
  isMainThread,
  type MessagePort,
  parentPort,
  Worker,
  workerData,
} from "node:worker_threads";
import type pg from "pg";
import { connect } from "../catalog/connection.js";

export const CLIENTS = 4;
const PAUSE_MS = 10;
/** A prime, so that updates and deletes land all over the table. */
const STRIDE = 104_729;

export interface Load {
  url: string;
  rows: number;
  /** By row number, the last amount that was acknowledged; null for a deleted row. */
  written: Map<number, number | null>;
}

export interface Tally {
  writes: number;
  failures: string[];
  longestMs: number;
  written: Load["written"];
}

/** SQL for the id of a numbered row. Such ids are scattered, like random ones. */
export function idOf(row: string): string {
  return `md5(${row}::integer::text)::uuid`;
}

const INSERT = `INSERT INTO shop."Entry" (id, account, memo, amount) VALUES (${idOf("$1")}, 'new', 'new', $2)`;
const UPDATE = `UPDATE shop."Entry" SET amount = $2 WHERE id = ${idOf("$1")}`;
const DELETE = `DELETE FROM shop."Entry" WHERE id = ${idOf("$1")}`;

async function writeUntilStopped(port: MessagePort, { url, rows, written }: Load): Promise<void> {
  const tally: Tally = { writes: 0, failures: [], longestMs: 0, written };
  let turn = written.size;
  let highest = [...written.keys()].reduce((a, b) => Math.max(a, b), rows);
  const busy = new Set<number>();
  const stop = new AbortController();
  port.once("message", () => stop.abort());

  async function write(client: pg.Client): Promise<void> {
    const amount = ++turn;
    const inserts = amount % 5 < 2;
    const deletes = amount % 20 === 4;
    const row = inserts ? ++highest : 1 + ((amount * STRIDE) % rows);
    if (busy.has(row) || written.get(row) === null) return;
    busy.add(row);
    const started = performance.now();
    try {
      const { rowCount } = await (deletes
        ? client.query(DELETE, [row])
        : client.query(inserts ? INSERT : UPDATE, [row, amount]));
      if (rowCount === 1) written.set(row, deletes ? null : amount);
      else tally.failures.push(`row ${row} was not found`);
    } catch (error) {
      tally.failures.push(String(error));
    }
    tally.longestMs = Math.max(tally.longestMs, performance.now() - started);
    tally.writes++;
    busy.delete(row);
  }

  const clients = await Promise.all(Array.from({ length: CLIENTS }, () => connect(url)));
  for (const client of clients) await write(client);
  tally.longestMs = 0;
  port.postMessage("writing");
  await Promise.all(
    clients.map(async (client) => {
      while (!stop.signal.aborted) await write(client).then(() => sleep(PAUSE_MS));
      await client.end();
    }),
  );
  port.postMessage(tally);
}

/** Runs `work` while the clients write. */
export async function underWrites(load: Load, work: () => Promise<unknown>): Promise<Tally> {
  const worker = new Worker(new URL(import.meta.url), { workerData: load });
  try {
    await once(worker, "message");
    await work();
    await sleep(PAUSE_MS * 20);
    worker.postMessage("stop");
    const [tally] = (await once(worker, "message")) as [Tally];
    return tally;
  } finally {
    await worker.terminate();
  }
}

if (!isMainThread && parentPort) await writeUntilStopped(parentPort, workerData as Load);
