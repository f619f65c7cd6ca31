// A record's hooks and validators in one trip to a thread, since a trip costs more than a run. Each
// still runs by itself, within its own limits. The thread may stop after any of them.
import { LRUCache } from "lru-cache";
import type { Bundles, BundleScript, Field, JsScript } from "../../model/manifest.js";
import { toFieldValue } from "../../model/values/convert.js";
import { own, type Values } from "../../model/values/value.js";
import { bundleUser, type ScriptUser } from "../script-user.js";
import { fieldInputs } from "./field-inputs.js";
import { namedInputs } from "./named-inputs.js";
import type { Outcome, Sequence } from "./protocol.js";
import { decodeOutput, encodeInput } from "./transfer.js";

/** A script of one of a record's own fields. Later steps see what a hook gives. */
export interface FieldStep {
  script: JsScript | BundleScript;
  field: Field;
  role: "hook" | "validator";
}

/** The results of the first steps, or else the step that failed. */
export type StepsRun = { results: unknown[] } | { failedAt: number; error: unknown };

type PlannedStep = FieldStep & { names?: string[] };

export interface SequencePlan extends Sequence {
  /** Each step's text or hash. */
  scripts: string[];
  /** The only fields that the steps can read, if none takes the whole record. */
  reads?: string[];
}

/** A sequence that takes longer is cut short, so that others get their turn. */
const TURN_MS = 5;

const plans = new WeakMap<FieldStep[], SequencePlan>();
const parsed = new LRUCache<string, PlannedStep[]>({
  maxSize: 1_000_000,
  sizeCalculation: (_steps, text) => text.length,
});

/** All that `toFieldValue` needs. */
function shapeOf({ name, type, array, required, scale, values, fields }: Field): Field {
  return { name, type, array, required, scale, values, fields: fields?.map(shapeOf) };
}

export function planOf(steps: FieldStep[], bundles: Bundles): SequencePlan {
  let plan = plans.get(steps);
  if (plan) return plan;
  const planned = steps.map(({ script, field, role }): PlannedStep => {
    const step = { script, role, field: shapeOf(field) };
    const text = "bundle" in script && own(bundles, script.bundle);
    return text ? { ...step, names: namedInputs(script.bundle, text) } : step;
  });
  const readsAll = planned.some(({ names }) => names?.includes("data") ?? true);
  plan = {
    steps: JSON.stringify(planned),
    scripts: steps.map(({ script }) => ("js" in script ? script.js : script.bundle)),
    reads: readsAll ? undefined : steps.map(({ field }) => field.name),
  };
  plans.set(steps, plan);
  return plan;
}

export function sequenceInput(
  { reads }: SequencePlan,
  record: Values,
  user: ScriptUser,
  sizeLimit: number,
): string {
  const data = reads ? Object.fromEntries(reads.map((name) => [name, record[name]])) : record;
  return encodeInput({ data, user: bundleUser(user) }, sizeLimit);
}

export function resultsOf(output: string): unknown[] {
  return output === "" ? [] : output.split("\n").map(decodeOutput);
}

/**
 * On the thread. It stops wherever a write may: at a validator that objects, or at a value that its
 * field cannot hold. `run` gives nothing for a step that has to be run by itself.
 */
export function runSequence(
  sequence: Sequence,
  input: string,
  sizeLimit: number,
  run: (index: number, script: FieldStep["script"], input: string) => Outcome | undefined,
): Outcome {
  let steps = parsed.get(sequence.steps);
  if (!steps) parsed.set(sequence.steps, (steps = JSON.parse(sequence.steps) as PlannedStep[]));
  const { data, user } = decodeOutput(input) as { data: Values; user: ScriptUser };
  const endOfTurn = performance.now() + TURN_MS;
  const outputs: string[] = [];
  try {
    for (const { script, names, field, role } of steps) {
      const inputs = fieldInputs(script, names, data[field.name] ?? null, data, user);
      const outcome = run(outputs.length, script, encodeInput(inputs, sizeLimit));
      if (outcome?.kind === "failure") return { ...outcome, step: outputs.length };
      if (outcome?.kind !== "result") break;
      outputs.push(outcome.output);
      const result = decodeOutput(outcome.output);
      if (role === "hook") data[field.name] = toFieldValue(field, result, field.name, "hook");
      const refused = role === "hook" ? field.required && data[field.name] === null : result;
      if (refused || performance.now() > endOfTurn) break;
    }
  } catch {
    // The host meets the same value, and words the error.
  }
  return { kind: "result", output: outputs.join("\n") };
}
