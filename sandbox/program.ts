import type { Bundles, BundleScript, JsScript } from "../model/manifest.js";
import type { Failure } from "./js/protocol.js";
import { ScriptError } from "./script-error.js";

/** A bundle's text. A `js` script carries its own. */
export function textOf(script: JsScript | BundleScript, bundles: Bundles): string | undefined {
  if ("js" in script) return undefined;
  if (Object.hasOwn(bundles, script.bundle)) return bundles[script.bundle];
  throw new ScriptError("SCRIPT_FAILED", `The app has no bundle ${script.bundle}.`);
}

export function errorOf(failure: Failure, _script: JsScript | BundleScript, _bundles: Bundles): ScriptError {
  const { code, message, hostCode } = failure;
  return new ScriptError(code, message, { hostCode });
}
