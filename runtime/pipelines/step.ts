import { setImmediate as nextTurn } from "node:timers/promises";
import { messageOf } from "../../model/errors.js";
import type { PipelineStep, Script } from "../../model/manifest.js";
import { parseAnyExactJson } from "../services/reply.js";
import { ApiError } from "../errors.js";
import { operate } from "./operation.js";
import { at, holds, reshape, type Run, runScript, type Variables, wrongResult } from "./run.js";

const MAX_ELEMENTS = 10_000;

function contextDataOf({ contextData }: PipelineStep): unknown {
  try {
    return contextData ? parseAnyExactJson(contextData) : null;
  } catch (error) {
    throw new ApiError("RESOLVER_FAILED", `ContextData is not JSON: ${messageOf(error)}`);
  }
}

async function validate(
  part: string,
  script: Script | undefined,
  variables: Variables,
  run: Run,
): Promise<void> {
  const fault = (script && (await runScript(part, script, variables, run))) ?? "";
  if (typeof fault !== "string") throw wrongResult(part, 'a message, or "" to pass', fault);
  if (fault !== "") throw new ApiError("VALIDATION_FAILED", fault);
}

async function runOnce(
  step: PipelineStep,
  variables: Variables,
  store: (output: unknown) => void,
  run: Run,
): Promise<void> {
  await nextTurn();
  run.invocation.signal?.throwIfAborted();
  run.allowance.spend();
  await validate("PreValidation", step.preValidation, variables, run);
  const input = await reshape("Pre", [step.preScript, step.preHook], variables, run);
  const answered = { ...variables, args: await operate(step, input, variables, run) };
  const output = await reshape("Post", [step.postScript, step.postHook], answered, run);
  run.hold(output);
  store(output);
  await validate("PostValidation", step.postValidation, { ...variables, args: output }, run);
}

async function elementsOf(forEach: Script, variables: Variables, run: Run): Promise<unknown[]> {
  const elements = (await runScript("ForEach", forEach, variables, run)) ?? [];
  if (!Array.isArray(elements)) throw wrongResult("ForEach", "a list", elements);
  if (elements.length <= MAX_ELEMENTS) return elements as unknown[];
  const message = `ForEach has ${elements.length} elements, and the most is ${MAX_ELEMENTS}.`;
  throw new ApiError("LIMIT_EXCEEDED", message);
}

/** Gives the next step's `args`. */
export async function runStep(step: PipelineStep, args: unknown, run: Run): Promise<unknown> {
  const { name, test, forEach } = step;
  const outputs = run.context.pipeline;
  const variables = { args, context: { ...run.context, data: contextDataOf(step) } };
  if (test && !(await holds("Test", test, variables, run))) {
    outputs[name] ??= null;
    return args;
  }
  if (!forEach) {
    await runOnce(step, variables, (output) => (outputs[name] = output), run);
    return outputs[name];
  }
  const elements = await elementsOf(forEach, variables, run);
  const list: unknown[] = [];
  outputs[name] = list;
  const store = (output: unknown): void => {
    list.push(output);
    // A hook's changes to this step's own list do not last.
    outputs[name] = list;
  };
  for (const [index, each] of elements.entries()) {
    await at(`element ${index + 1} of ${elements.length}`, () =>
      runOnce(step, { ...variables, each }, store, run),
    );
  }
  return list;
}
