// Unsaved input outlives its panel, which Back, a link or a deploy can take away without asking.
import type { TypeView } from "../../runtime/console/contract/app.js";
import { type FormState, isDirty } from "./form-state.js";

const kept = new Map<string, FormState>();

addEventListener("beforeunload", (event) => {
  if (kept.size > 0) event.preventDefault();
});

function keysOf({ namespace, name, renamedFrom = name }: TypeView, id = "new"): [string, string] {
  return [`${namespace}/${name}/${id}`, `${namespace}/${renamedFrom}/${id}`];
}

export function keptForm(type: TypeView, id: string | undefined): FormState | undefined {
  const [key, formerKey] = keysOf(type, id);
  return kept.get(key) ?? kept.get(formerKey);
}

export function forgetForm(type: TypeView, id: string | undefined): void {
  for (const key of keysOf(type, id)) kept.delete(key);
}

export function keepForm(type: TypeView, id: string | undefined, form: FormState): void {
  forgetForm(type, id);
  if (isDirty(form)) kept.set(keysOf(type, id)[0], form);
}
