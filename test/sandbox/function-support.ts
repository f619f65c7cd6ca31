import { after } from "mocha";
import { sha256 } from "../../model/hash.js";
import { type FunctionLimits, type FunctionRun, Sandbox } from "../../sandbox/index.js";

export type RunBody = (body: string, more?: Partial<FunctionRun>) => Promise<unknown>;

/** Runs the bodies of async functions in one sandbox, which closes with the enclosing suite. */
export function functionRunner(limits: Partial<FunctionLimits> = {}): RunBody {
  const sandbox = new Sandbox({}, { requestBusyMs: 60_000, waitMs: 60_000, ...limits });
  after(() => sandbox.close());
  return (body, more) => {
    const text = `(async (args) => { "use strict"; ${body} })`;
    const bundle = sha256(text);
    const run = { script: { bundle }, bundles: { [bundle]: text }, args: {}, timeoutMs: 60_000 };
    return sandbox.runFunction({ ...run, lane: "request", ...more });
  };
}

export function gate<Value = void>() {
  let open!: (value: Value) => void;
  const opened = new Promise<Value>((resolve) => (open = resolve));
  return { open, opened };
}
