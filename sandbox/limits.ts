import { readWholeNumber } from "../model/settings.js";
import { ScriptError } from "./script-error.js";

export const MEBIBYTE = 1024 * 1024;

export interface SandboxLimits {
  /** How long one JavaScript run may take, from the moment it starts. */
  timeoutMs: number;
  /** All the memory of one JavaScript engine; at least 16 MiB, which the engine starts with. */
  memoryBytes: number;
  /** The most engines at once, each on its own thread. */
  threads: number;
  /** The size of a script's input, and of its result, in about as many characters of JSON. */
  valueSize: number;
  /** How much work one CEL evaluation may do. */
  celSteps: number;
  /** How many lines of console output one JavaScript run may write. */
  logLines: number;
}

export const DEFAULT_LIMITS: SandboxLimits = {
  timeoutMs: 2000,
  memoryBytes: 64 * MEBIBYTE,
  threads: 8,
  valueSize: 8 * MEBIBYTE,
  celSteps: 2_000_000,
  logLines: 100,
};

export interface FunctionLimits {
  /** How many functions of requests run at once, each on its own thread. */
  requestThreads: number;
  /** The same for the short functions of executors. */
  executorThreads: number;
  /** The same for job functions and workflows. */
  jobThreads: number;
  /** How many runs may be held in a synchronous call, where they count against no lane. */
  parked: number;
  /** How many runs of one lane may wait for a thread. */
  waiting: number;
  /** How long a request's function may wait for a thread. */
  waitMs: number;
  /** How long a request's function may compute without a pause. */
  requestBusyMs: number;
  jobBusyMs: number;
  /** How long a thread is kept without work. */
  idleMs: number;
  memoryBytes: number;
  /** The size of the input, the result, and each call's arguments and reply. */
  valueSize: number;
  logLines: number;
}

export const DEFAULT_FUNCTION_LIMITS: FunctionLimits = {
  requestThreads: 32,
  executorThreads: 16,
  jobThreads: 16,
  parked: 600,
  waiting: 1000,
  waitMs: 10_000,
  requestBusyMs: 10_000,
  jobBusyMs: 60_000,
  idleMs: 15_000,
  memoryBytes: 128 * MEBIBYTE,
  valueSize: 32 * MEBIBYTE,
  logLines: 1000,
};

const MIN_MEMORY_MIB = 16;
/** WebAssembly addresses no more, and a timer waits no longer. */
const MAX_LIMIT = 2 ** 31 - 1;

const VARIABLES: [name: string, limit: keyof FunctionLimits, unit: number, least?: number][] = [
  ["SELVAGE_FUNCTION_THREADS", "requestThreads", 1],
  ["SELVAGE_FUNCTION_EXECUTOR_THREADS", "executorThreads", 1],
  ["SELVAGE_FUNCTION_JOB_THREADS", "jobThreads", 1],
  ["SELVAGE_FUNCTION_PARKED", "parked", 1],
  ["SELVAGE_FUNCTION_QUEUE", "waiting", 1],
  ["SELVAGE_FUNCTION_QUEUE_MS", "waitMs", 1],
  ["SELVAGE_FUNCTION_BUSY_MS", "requestBusyMs", 1],
  ["SELVAGE_FUNCTION_JOB_BUSY_MS", "jobBusyMs", 1],
  ["SELVAGE_FUNCTION_IDLE_MS", "idleMs", 1],
  ["SELVAGE_FUNCTION_MEMORY_MB", "memoryBytes", MEBIBYTE, MIN_MEMORY_MIB],
  ["SELVAGE_FUNCTION_VALUE_MB", "valueSize", MEBIBYTE],
  ["SELVAGE_FUNCTION_LOG_LINES", "logLines", 1],
];

export function readFunctionLimits(env: NodeJS.ProcessEnv): Partial<FunctionLimits> {
  const limits: Partial<FunctionLimits> = {};
  for (const [name, limit, unit, least] of VARIABLES) {
    const count = readWholeNumber(env, name, Math.floor(MAX_LIMIT / unit), least);
    if (count !== undefined) limits[limit] = count * unit;
  }
  return limits;
}

export function withDefaults<Limits extends Record<keyof Limits, number>>(
  given: Partial<Limits>,
  defaults: Limits,
): Limits {
  const limits = { ...defaults };
  for (const name of Object.keys(defaults) as (keyof Limits & string)[]) {
    const limit = given[name] ?? defaults[name];
    const least = name === "memoryBytes" ? MIN_MEMORY_BYTES : 1;
    if (!Number.isSafeInteger(limit) || limit < least) {
      throw new RangeError(`The limit ${name} must be a whole number, at least ${least}.`);
    }
    limits[name] = limit;
  }
  return limits;
}

export const MIN_MEMORY_BYTES = MIN_MEMORY_MIB * MEBIBYTE;

/** How deeply lists and objects may nest in a script's input or result. */
export const MAX_VALUE_DEPTH = 100;

/** Keeps count while an input or a result is walked, and stops a walk that goes too far. */
export class ValueGauge {
  #size = 0;

  constructor(
    private readonly subject: "input" | "result",
    private readonly limit: number,
  ) {}

  /** Counts one value or key, whose text, if it has any, is `length` long. */
  add(depth: number, length = 0): void {
    this.#size += length + 4;
    if (depth > MAX_VALUE_DEPTH) {
      throw new ScriptError(
        "SCRIPT_FAILED",
        `The script's ${this.subject} is nested more than ${String(MAX_VALUE_DEPTH)} levels deep.`,
      );
    }
    if (this.#size > this.limit) {
      throw new ScriptError(
        "SCRIPT_FAILED",
        `The script's ${this.subject} is larger than ${String(this.limit)} characters.`,
      );
    }
  }
}
