import { messageOf } from "../../model/errors.js";
import type { Script } from "../../model/manifest.js";
import { parse } from "../../sandbox/cel/syntax.js";
import { ScriptError } from "../../sandbox/index.js";
import { ApiError } from "../errors.js";
import type { Invocation } from "../logic/invocation.js";
import { evaluate } from "../pipelines/evaluate.js";
import type { Standing } from "./standing.js";

/** Why a text is not CEL, if so. */
export function conditionFault(source: string): string | undefined {
  try {
    parse(source);
    return undefined;
  } catch (error) {
    return `this is not valid CEL: ${messageOf(error)}`;
  }
}

/** Only `true` admits, so that a condition which yields a text or a promise by mistake stays shut. */
export async function conditionHolds(
  script: Script,
  variables: Record<string, unknown>,
  { flow, step }: Standing,
  invocation: Invocation,
): Promise<boolean> {
  try {
    return (await evaluate(script, variables, invocation)) === true;
  } catch (error) {
    if (!(error instanceof ScriptError)) throw error;
    const place = `the state ${JSON.stringify(step.name)} of ${JSON.stringify(flow.name)}`;
    throw new ApiError(error.code, `An approver's condition in ${place} failed: ${error.message}`);
  }
}
