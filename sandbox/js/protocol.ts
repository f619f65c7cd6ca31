import type { SandboxLimits } from "../limits.js";
import type { ScriptErrorCode } from "../script-error.js";

export interface ScriptLog {
  level: "debug" | "info" | "warn" | "error";
  message: string;
}

/** A script whose inputs are globals, or a bundle whose function takes them as one object. */
export type Program = ({ js: string } | { bundle: string; text?: string }) & {
  /** The result's undefined members are left out, rather than null. */
  sparse?: boolean;
};

/** Several hooks and validators of one record. Their outputs come back one to a line. */
export interface Sequence {
  steps: string;
}

export interface RunRequest {
  ticket: bigint;
  program: Program | Sequence;
  /** From `encodeInput`. */
  input: string;
  wantsLogs: boolean;
}

export interface Failure {
  kind: "failure";
  code: ScriptErrorCode;
  message: string;
  /** The engine's trace of what was thrown. */
  stack?: string;
  /** The code of a host's error that the script did not catch. */
  hostCode?: string;
  /** Which step of a sequence it was. */
  step?: number;
}

export type Outcome =
  | { kind: "result"; output: string }
  | Failure
  /** The thread does not hold the bundle, so the run must be sent again with its text. */
  | { kind: "needs-text" };

export type WorkerMessage =
  | { ticket: bigint; log: ScriptLog }
  /** A spent engine is damaged or bloated. Its thread takes no more runs. */
  | { ticket: bigint; outcome: Outcome; spent: boolean };

export interface WorkerSetup {
  limits: SandboxLimits;
  /** Shared with the pool, which reads it even while the thread is stuck. */
  progress: BigInt64Array;
}

/** In `progress`: the only ticket that may start next. Moving it on takes waiting runs back. */
export const NEXT_TICKET = 0;

/** In `progress`: when the current run started, by `process.hrtime`; zero between runs. */
export const STARTED_AT = 1;

/** In `progress`: the first ticket whose result the thread may be holding, to post with others. */
export const HELD_FROM = 2;

/** In `progress`: which step of a sequence the current run is; zero for a single script. */
export const STEP = 3;
