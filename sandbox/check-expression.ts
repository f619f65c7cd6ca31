import vm from "node:vm";
import { messageOf } from "../model/errors.js";
import type { CelScript, JsScript } from "../model/manifest.js";
import { compile, type Reads } from "./cel/compiler.js";
import { CelError } from "./cel/values.js";

/** The first fault in a script's text, if it has one. Nothing of the script is run. */
export function checkExpression(script: CelScript | JsScript): string | undefined {
  return "cel" in script ? celFault(script.cel) : jsFault(script.js);
}

/** The variables, and the record's fields, that a field's CEL reads. Its text must have no fault. */
export function readsOf({ cel }: CelScript): Reads {
  const reads: Reads = { variables: new Set(), fields: new Set() };
  compile(cel, new Map([["_value", "_value"]]), reads);
  return reads;
}

function celFault(source: string): string | undefined {
  try {
    compile(source, new Map());
    return undefined;
  } catch (error) {
    if (error instanceof CelError) return error.message;
    throw error;
  }
}

/** Node's parser stands in for the engine's, which cannot be started synchronously. */
function jsFault(source: string): string | undefined {
  try {
    new vm.Script(source, { filename: "script" });
    return undefined;
  } catch (error) {
    const line = /^script:(\d+)/.exec((error as Error).stack ?? "")?.[1];
    return `${line === undefined ? "" : `Line ${line}: `}${messageOf(error)}.`;
  }
}
