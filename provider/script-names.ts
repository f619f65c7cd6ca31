// CEL reads a field that does not exist as null, so a misspelling would skip a rule or store 0.
import { didYouMean, type Subject } from "../model/errors.js";
import type { Field, TypeDefinition } from "../model/manifest.js";
import type { Reads } from "../sandbox/cel/compiler.js";

const VARIABLES = ["_value", "user"];

/** The field whose script is at `path`, the object that holds it, and the key of the script. */
function placeOf(
  type: TypeDefinition,
  path: Subject["path"],
): { field?: Field; holder?: Field; key: unknown } {
  let holder: Field | undefined;
  let field: Field | undefined;
  let at = 0;
  for (; path[at] === "fields"; at += 2) {
    holder = field;
    field = (holder ?? type).fields?.find(({ name }) => name === path[at + 1]);
  }
  return { field, holder, key: path[at] };
}

/** A sentence for each name that the script at `path` reads, and that means nothing there. */
export function unknownNames(type: TypeDefinition, path: Subject["path"], reads: Reads): string[] {
  const { field, holder, key } = placeOf(type, path);
  const seesOld = key === "convert" || key === "backfill";
  const known = ["id", ...type.fields.map(({ name }) => name)];
  if (seesOld) known.unshift(...type.fields.flatMap(({ renamedFrom }) => renamedFrom ?? []));
  const has = (object: Field | undefined, member: string): boolean =>
    object?.fields?.some(({ name }) => name === member) ?? false;

  const variables = [...reads.variables]
    .filter((name) => !VARIABLES.includes(name))
    .map((name) => {
      const guess = known.includes(name)
        ? ` Did you mean "_value.${name}"?`
        : didYouMean(name, VARIABLES);
      return `reads "${name}", but the only variables are _value and user.${guess}`;
    });
  // A type that extends another has fields that are declared elsewhere.
  const missing = type.extends ? [] : [...reads.fields].filter((name) => !known.includes(name));
  const fields = missing.map((name) => {
    const fault = `reads _value.${name}, but ${type.name} has no field "${name}"`;
    if (has(field, name) || has(holder, name)) {
      const object = has(field, name) ? field : holder;
      return `${fault}. _value.${name} always reads the record, never a member of "${object?.name ?? ""}".`;
    }
    const unless = seesOld ? " unless this change removes such a field" : "";
    return `${fault}, so it is null${unless}.${didYouMean(name, known)}`;
  });
  return [...variables, ...fields];
}
