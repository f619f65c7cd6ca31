import type { MessagePort } from "node:worker_threads";
import type { Failure, Program, ScriptLog } from "../js/protocol.js";
import type { Packet } from "../js/transfer.js";
import type { FunctionLimits } from "../limits.js";

export interface FunctionSetup {
  limits: FunctionLimits;
  /** Shared with the pool, which reads it even while the thread is stuck. */
  progress: BigInt64Array;
  /** Carries the replies to synchronous calls. */
  syncPort: MessagePort;
}

/** In `progress`: since when the script computes, by `process.hrtime`; zero while it waits. */
export const BUSY_SINCE = 0;
/** In `progress`: one once the reply to a synchronous call is on `syncPort`. */
export const REPLIED = 1;
/** In `progress`: the size of the replies that the thread has not read yet. */
export const UNREAD = 2;

/** The number of a call for which the thread stands still. */
export const SYNCHRONOUS = 0;

export interface Start {
  kind: "start";
  program: Program;
  /** Of `{ args, globals }`. */
  input: Packet;
  wantsLogs: boolean;
}

export type ToThread = Start | { kind: "reply"; call: number; reply: Packet };

export interface Call {
  kind: "call";
  call: number;
  operation: string;
  /** Of the list of arguments. */
  request: Packet;
}

export type Ending =
  { kind: "returned"; value: Packet | undefined } | Failure | { kind: "needs-text" };

export type FromThread =
  | { kind: "ready" }
  | { kind: "log"; log: ScriptLog }
  | Call
  | { kind: "cancel"; call: number }
  /** A spent thread takes no more runs. `waited` is false for a run that only computed. */
  | { kind: "end"; ending: Ending; spent: boolean; waited: boolean };

export interface Reply {
  value?: unknown;
  error?: { name: string; message: string; code?: string };
}
