// A thread that runs one function at a time.
import { constants, setPriority } from "node:os";
import { parentPort, receiveMessageOnPort, workerData } from "node:worker_threads";
import { GUEST_SOURCE } from "../guest/index.js";
import { Engine } from "../js/engine.js";
import type { Outcome, ScriptLog } from "../js/protocol.js";
import { decodePacket, encodePacket, type Packet, sizeOf } from "../js/transfer.js";
import { isPure } from "../natives/index.js";
import { librarySource } from "../natives/libraries.js";
import { OpenCalls } from "./open-calls.js";
import {
  BUSY_SINCE,
  type Ending,
  type FromThread,
  type FunctionSetup,
  REPLIED,
  SYNCHRONOUS,
  type ToThread,
  UNREAD,
} from "./protocol.js";

/** About half a second of work. The clock would also count the time that others had the processor. */
const GREEDY_CHECKS = 3000;

const { limits, progress, syncPort } = workerData as FunctionSetup;
let calls: OpenCalls | undefined;
let ending: Ending | undefined;
let waited = false;
let demoted = false;
let checksWhileBusy = 0;

function send(message: FromThread): void {
  parentPort?.postMessage(message);
}

function setBusy(busy: boolean): void {
  checksWhileBusy = 0;
  Atomics.store(progress, BUSY_SINCE, busy ? process.hrtime.bigint() : 0n);
}

/** Lets other threads go first. Only Linux gives a thread a priority of its own, and for good. */
function demoteIfGreedy(): void {
  if (++checksWhileBusy !== GREEDY_CHECKS || process.platform !== "linux") return;
  demoted = true;
  try {
    setPriority(constants.priority.PRIORITY_BELOW_NORMAL);
  } catch {
    // The process already runs below that.
  }
}

function park(operation: string, request: Packet): Packet {
  waited = true;
  setBusy(false);
  Atomics.store(progress, REPLIED, 0n);
  send({ kind: "call", call: SYNCHRONOUS, operation, request });
  Atomics.wait(progress, REPLIED, 0n);
  setBusy(true);
  return receiveMessageOnPort(syncPort)?.message as Packet;
}

function exchange(mode: string, operation: string, request: Packet): Packet {
  if (mode === "park") return park(operation, request);
  if (mode !== "end" && calls) return calls.exchange(mode, operation, request);
  if (operation !== "failed") {
    ending ??= { kind: "returned", value: operation === "void" ? undefined : request };
  } else if (ending?.kind !== "failure") {
    const [message, stack, hostCode] = decodePacket(request) as [string, string, string | null];
    ending = {
      kind: "failure",
      code: "SCRIPT_FAILED",
      message,
      stack,
      hostCode: hostCode ?? undefined,
    };
  }
  return encodePacket({}, Infinity);
}

const engine = await Engine.start(limits, {
  source: GUEST_SOURCE,
  exchange,
  isPure,
  library: librarySource,
  onBusy: demoteIfGreedy,
});

function endingAfter(outcome: Outcome, open: OpenCalls): Ending | undefined {
  if (outcome.kind !== "result") return outcome;
  if (ending?.kind === "failure") return engine.assess(ending) as Ending;
  if (ending) return open.mustFinish ? undefined : ending;
  if (open.size > 0) return undefined;
  const message = "The script waits for a promise that nothing will settle.";
  return { kind: "failure", code: "SCRIPT_FAILED", message };
}

function advance(open: OpenCalls, step: () => Outcome): void {
  setBusy(true);
  const outcome = step();
  setBusy(false);
  const end = endingAfter(outcome, open);
  waited ||= !end;
  if (!end) return;
  open.close();
  calls = ending = undefined;
  send({ kind: "end", ending: end, spent: engine.spent || demoted, waited });
}

parentPort?.on("message", (message: ToThread) => {
  if (message.kind === "reply") {
    Atomics.sub(progress, UNREAD, BigInt(sizeOf(message.reply)));
    calls?.settle(message.call, message.reply);
    return;
  }
  const open: OpenCalls = new OpenCalls(limits, send, (call, reply) => {
    advance(open, () => engine.answer(call, reply));
  });
  calls = open;
  waited = false;
  const onLog = (log: ScriptLog): void => send({ kind: "log", log });
  advance(open, () =>
    engine.begin(message.program, message.input, message.wantsLogs ? onLog : undefined),
  );
});
send({ kind: "ready" });
