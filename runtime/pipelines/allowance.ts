// Bounds the work of one resolver call, together with every resolver that it calls in turn.
import { isObject } from "../../model/values/value.js";
import { MAX_VALUE_DEPTH } from "../../sandbox/limits.js";
import { ApiError } from "../errors.js";
import { limitExceeded } from "../settings.js";

const MAX_RUNS = 50_000;
/** The fields of a query run side by side, so nested calls multiply at every level. */
const MAX_OPEN_CALLS = 1000;

/** About as many characters as the value's JSON. */
function sizeOf(value: unknown, depth = 0): number {
  if (typeof value === "string") return value.length + 4;
  if (!Array.isArray(value) && !isObject(value)) return 8;
  if (depth > MAX_VALUE_DEPTH) {
    const message = `The output is nested more than ${MAX_VALUE_DEPTH} levels deep.`;
    throw new ApiError("LIMIT_EXCEEDED", message);
  }
  let size = 2;
  if (!Array.isArray(value)) for (const key of Object.keys(value)) size += key.length + 4;
  for (const item of Object.values(value)) size += sizeOf(item, depth + 1);
  return size;
}

/** Counts an output, in place of the one that it replaces. */
export type Hold = (output: unknown, replaced?: unknown) => void;

export class Allowance {
  private runs = 0;
  private openCalls = 0;
  private held = 0;
  private exceeded: ApiError | undefined;

  constructor(private readonly maxHeld: number) {}

  /** Once a bound is passed this throws for good, so the calls still under way all stop. */
  check(): void {
    if (this.exceeded) throw this.exceeded;
  }

  /** Pays for a resolver call, a step, or one element of a ForEach. */
  spend(): void {
    if (++this.runs > MAX_RUNS) {
      const message = `One call may run at most ${MAX_RUNS} steps, counting ForEach elements and nested resolvers.`;
      this.exceeded ??= new ApiError("LIMIT_EXCEEDED", message);
    }
    this.check();
  }

  /** Runs one resolver call. What it passes to `hold` counts until it ends. */
  async during<Result>(call: (hold: Hold) => Promise<Result>): Promise<Result> {
    let ownSize = 0;
    try {
      if (++this.openCalls > MAX_OPEN_CALLS) {
        const message = `One call may have at most ${MAX_OPEN_CALLS} nested resolvers running at once.`;
        this.exceeded ??= new ApiError("LIMIT_EXCEEDED", message);
      }
      this.spend();
      return await call((output, replaced) => {
        const size = sizeOf(output) - (replaced === undefined ? 0 : sizeOf(replaced));
        ownSize += size;
        this.held += size;
        if (this.held > this.maxHeld) {
          const sentence = `The steps' outputs are larger than ${this.maxHeld} characters in all`;
          this.exceeded ??= limitExceeded("maxResultLength", sentence);
        }
        this.check();
      });
    } finally {
      this.openCalls--;
      this.held -= ownSize;
    }
  }
}
