import { parentPort, workerData } from "node:worker_threads";
import { Engine } from "./engine.js";
import {
  NEXT_TICKET,
  STARTED_AT,
  type RunRequest,
  type ScriptLog,
  type WorkerMessage,
  type WorkerSetup,
} from "./protocol.js";

const { limits, progress } = workerData as WorkerSetup;
const engine = await Engine.start(limits);

function send(message: WorkerMessage): void {
  parentPort?.postMessage(message);
}

parentPort?.on("message", ({ ticket, program, input, wantsLogs }: RunRequest) => {
  if (engine.spent) return;
  if (Atomics.compareExchange(progress, NEXT_TICKET, ticket, ticket + 1n) !== ticket) return;
  const onLog = (log: ScriptLog): void => {
    send({ ticket, log });
  };
  Atomics.store(progress, STARTED_AT, process.hrtime.bigint());
  const outcome = engine.run(program, input, wantsLogs ? onLog : undefined);
  Atomics.store(progress, STARTED_AT, 0n);
  send({ ticket, outcome, spent: engine.spent });
});
