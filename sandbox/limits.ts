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

export const MIN_MEMORY_BYTES = 16 * MEBIBYTE;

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
