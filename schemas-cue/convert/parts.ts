// Small values that several kinds of definition hold.
import type { EnumValue, Invoker, Script, SecretReference } from "../../model/manifest.js";
import type { CueValue } from "../cue-value.js";

/** A string is CEL and a `common.#Script` is JavaScript. A blank one is no script. */
export function scriptOf(value: CueValue): Script | undefined {
  const { kind, value: text } = value.node;
  const source = kind === "string" ? String(text) : value.text("Expr");
  if (source.trim() === "") return undefined;
  return kind === "string" ? { cel: source } : { js: source };
}

export function secretOf(value: CueValue): SecretReference | undefined {
  return value.given ? { vault: value.text("VaultName"), key: value.text("SecretKey") } : undefined;
}

export function invokerOf(value: CueValue): Invoker | undefined {
  if (!value.given) return undefined;
  return { auth: value.text("AuthNamespace"), machineUser: value.text("MachineUserName") };
}

export function enumValuesOf(owner: CueValue): EnumValue[] {
  return owner.list("AllowedValues").map((item) => ({
    value: item.text("Value"),
    description: item.text("Description"),
    renamedFrom: item.text("RenamedFrom"),
  }));
}
