import { Decimal } from "decimal.js";
import { MAX_VALUE_DEPTH, type SandboxLimits } from "../limits.js";
import { ScriptError } from "../script-error.js";
import { Duration, isTemporal, type Value } from "./values.js";

export type CelLimits = Pick<SandboxLimits, "celSteps" | "valueSize">;

const CHARACTERS_PER_STEP = 8;
const DECIMAL_STEPS = 8;
const TEMPORAL_STEPS = 32;

/**
 * What one evaluation has left. CEL runs on the host's own thread, so all work and all allocation
 * is paid for in steps, in proportion to the values involved.
 */
export class Budget {
  #spent = 0;
  #prepared: Set<string> | undefined;

  constructor(readonly limits: CelLimits) {}

  spend(steps: number): void {
    this.#spent += steps;
    if (this.#spent > this.limits.celSteps) {
      const message = `The expression took more than ${String(this.limits.celSteps)} steps.`;
      throw new ScriptError("SCRIPT_TIMEOUT", message);
    }
  }

  /** Pays for one pass over a value that is not a list or a map. */
  read(value: Value): void {
    if (typeof value === "string" || value instanceof Uint8Array) {
      this.spend(value.length / CHARACTERS_PER_STEP);
    } else if (value instanceof Decimal) {
      this.spend(DECIMAL_STEPS + value.d.length + Math.abs(value.e) / CHARACTERS_PER_STEP);
    } else if (isTemporal(value) || value instanceof Duration) {
      this.spend(TEMPORAL_STEPS);
    }
  }

  /** Pays for a string or bytes of this length, before it is built. */
  allocate(length: number): void {
    if (length > this.limits.valueSize) {
      const message = `The expression built a value larger than ${String(this.limits.valueSize)} characters.`;
      throw new ScriptError("SCRIPT_MEMORY", message);
    }
    this.spend(length / CHARACTERS_PER_STEP);
  }

  /** True once for each pattern or time zone, whose preparation is paid for only then. */
  isFirstUse(name: string): boolean {
    const prepared = (this.#prepared ??= new Set());
    return prepared.size < prepared.add(name).size;
  }

  /** Pays for one value of a recursive walk. */
  descend(depth: number): void {
    this.spend(1);
    if (depth > MAX_VALUE_DEPTH) {
      const message = `The expression built a value nested more than ${String(MAX_VALUE_DEPTH)} levels deep.`;
      throw new ScriptError("SCRIPT_FAILED", message);
    }
  }
}
