import { parentPort, workerData } from "node:worker_threads";
import { Engine } from "./engine.js";
import {
  HELD_FROM,
  NEXT_TICKET,
  STARTED_AT,
  STEP,
  type Outcome,
  type Program,
  type RunRequest,
  type ScriptLog,
  type WorkerMessage,
  type WorkerSetup,
} from "./protocol.js";
import { runSequence } from "./sequence.js";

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

function runTimed(
  step: number,
  program: Program,
  input: string,
  onLog?: (log: ScriptLog) => void,
): Outcome {
  Atomics.store(progress, STEP, BigInt(step));
  Atomics.store(progress, STARTED_AT, process.hrtime.bigint());
  const outcome = engine.run(program, input, onLog);
  Atomics.store(progress, STARTED_AT, 0n);
  return outcome;
}

/** The write may never reach this step, so one that logs is left for the host to run. */
function runQuietly(step: number, program: Program, input: string): Outcome | undefined {
  if (engine.spent) return undefined;
  const heard = { log: false };
  const outcome = runTimed(step, program, input, () => {
    heard.log = true;
    throw new Error("The script will run again.");
  });
  return heard.log ? undefined : outcome;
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
  if (outbox.length === 0) heldSince = process.hrtime.bigint();
  const outcome =
    "steps" in program
      ? runSequence(program, input, limits.valueSize, runQuietly)
      : runTimed(0, program, input, wantsLogs ? onLog : undefined);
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
