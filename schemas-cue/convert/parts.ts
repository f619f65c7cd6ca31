// Small values that several kinds of definition hold.
import type { EnumValue, Invoker, Script, SecretReference } from "../../model/manifest.js";
import type { CueValue } from "../cue-value.js";
import type { Report } from "../report.js";

/** A string is CEL and a `common.#Script` is JavaScript. A blank one is no script. */
export function scriptOf(value: CueValue): Script | undefined {
  const { kind, value: text } = value.node;
  const source = kind === "string" ? String(text) : value.text("Expr");
  if (source.trim() === "") return undefined;
  return kind === "string" ? { cel: source } : { js: source };
}

/** A `common.#Script` that there must be. */
export function functionOf(value: CueValue, report: Report): Script {
  if (!scriptOf(value)) report.error(value, "This is blank. Write a function, such as () => 1.");
  return { js: value.text("Expr") };
}

export function referenceOf(value: CueValue): SecretReference {
  return { vault: value.text("VaultName"), key: value.text("SecretKey") };
}

export function secretOf(value: CueValue): SecretReference | undefined {
  return value.given ? referenceOf(value) : undefined;
}

export function headerValueOf(value: CueValue): string | SecretReference {
  return value.node.kind === "struct" ? referenceOf(value) : String(value.node.value);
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
