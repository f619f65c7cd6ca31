import type { BundleScript, JsScript } from "../../model/manifest.js";
import { bundleUser, expressionUser, type ScriptUser } from "../script-user.js";

/** What a hook or a validator is given. `names` are the only inputs that a bundle can read. */
export function fieldInputs(
  script: JsScript | BundleScript,
  names: string[] | undefined,
  value: unknown,
  data: unknown,
  user: ScriptUser,
): Record<string, unknown> {
  if ("js" in script) return { _value: value, _data: data, user: expressionUser(user) };
  const inputs: Record<string, unknown> = {};
  if (names?.includes("value") ?? true) inputs.value = value;
  if (names?.includes("data") ?? true) inputs.data = data;
  if (names?.includes("user") ?? true) inputs.user = bundleUser(user);
  return inputs;
}
