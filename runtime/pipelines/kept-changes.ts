// A JavaScript hook works on a copy of `context`. This carries back what it did to steps' outputs.
import { randomUUID } from "node:crypto";
import type { Script } from "../../model/manifest.js";
import { isObject } from "../../model/values/value.js";

/** Tells a report of changes from a result, whatever keys the data has. */
const CHANGES = randomUUID();

/** Only the outputs that the hook touches are compared. */
const WATCHER = `((source, key, { stringify } = JSON) => {
  const touched = [];
  const outputs = context.pipeline;
  for (const name of Object.keys(outputs)) {
    const entry = { name, value: outputs[name] };
    const touch = () => {
      if (entry.before !== undefined) return;
      entry.before = stringify(entry.value);
      touched.push(entry);
    };
    Object.defineProperty(outputs, name, {
      get: () => (touch(), entry.value),
      set: (value) => (touch(), (entry.value = value)),
    });
  }
  const result = (0, eval)(source);
  const changed = touched.filter(({ before, value }) => stringify(value) !== before);
  return changed.length ? { [key]: changed.map(({ name, value }) => [name, value]), result } : result;
})`;

/** The script, made to report the outputs that it changes. */
export function watched(script: Script): Script {
  if (!("js" in script) || !script.js.includes("context")) return script;
  return { js: `${WATCHER}(${JSON.stringify(script.js)}, "${CHANGES}")` };
}

/** The result of a `watched` script. Each output that it changed is passed to `keep`. */
export function resultOf(outcome: unknown, keep: (step: string, output: unknown) => void): unknown {
  if (!isObject(outcome) || !Object.hasOwn(outcome, CHANGES)) return outcome;
  for (const [step, output] of outcome[CHANGES] as [string, unknown][]) keep(step, output);
  return outcome.result;
}
