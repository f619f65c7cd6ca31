import { parentPort, workerData } from "node:worker_threads";
import { Engine } from "./engine.js";
import type { TaskMessage, TaskSetup } from "./task.js";

const { limits, driver } = workerData as TaskSetup;
const engine = await Engine.start(limits);

function send(message: TaskMessage): void {
  parentPort?.postMessage(message);
}

parentPort?.on("message", (input: string) => {
  send({ outcome: engine.advanceTask(input) });
});
send({
  outcome: engine.loadTask(driver, (log) => {
    send({ log });
  }),
});
