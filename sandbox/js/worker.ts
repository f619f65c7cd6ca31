import { parentPort, workerData } from "node:worker_threads";
import { Engine } from "./engine.js";
import {
  HELD_FROM,
  NEXT_TICKET,
  STARTED_AT,
  type RunRequest,
  type ScriptLog,
  type WorkerMessage,
  type WorkerSetup,
} from "./protocol.js";

const HOLD_NS = 1_000_000n;

const { limits, progress } = workerData as WorkerSetup;
const engine = await Engine.start(limits);

let outbox: WorkerMessage[] = [];
let heldSince = 0n;

function flush(nextTicket: bigint): void {
  Atomics.store(progress, HELD_FROM, nextTicket);
  parentPort?.postMessage(outbox);
  outbox = [];
}

/** A result is held only if running its script again would go unnoticed. */
function run({ ticket, program, input, wantsLogs }: RunRequest): void {
  if (engine.spent) return;
  if (Atomics.compareExchange(progress, NEXT_TICKET, ticket, ticket + 1n) !== ticket) return;
  const heard = { log: false };
  const onLog = (log: ScriptLog): void => {
    heard.log = true;
    outbox.push({ ticket, log });
    flush(ticket + 1n);
  };
  const startedAt = process.hrtime.bigint();
  if (outbox.length === 0) heldSince = startedAt;
  Atomics.store(progress, STARTED_AT, startedAt);
  const outcome = engine.run(program, input, wantsLogs ? onLog : undefined);
  Atomics.store(progress, STARTED_AT, 0n);
  const message: WorkerMessage = { ticket, outcome, spent: engine.spent };
  outbox.push(message);
  if (message.spent || heard.log || process.hrtime.bigint() - heldSince > HOLD_NS)
    flush(ticket + 1n);
}

parentPort?.on("message", (requests: RunRequest[]) => {
  for (const request of requests) run(request);
  const last = outbox.at(-1);
  if (last) flush(last.ticket + 1n);
});
