import { GRAPHQL_NAME, TYPE_NAME } from "../api-names.js";
import { didYouMean } from "../errors.js";
import type { Index, TypeDefinition } from "../manifest.js";
import { fieldOf } from "../relations.js";
import { checkFields } from "./field.js";
import { checkRenames } from "./renames.js";
import { repeated, type Reporter } from "./reporter.js";

/** A type's former name, or that of a table which it adopts. */
const FORMER_NAME = /^[A-Za-z]\w{0,63}$/;
const MAX_FILES = 10;
const MAX_INDEX_FIELDS = 32;

export function fieldNames(type: TypeDefinition): string[] {
  return ["id", ...type.fields.map((field) => field.name)];
}

export function noSuchField(type: TypeDefinition, name: string): string {
  return `${type.name} has no field "${name}".${didYouMean(name, fieldNames(type))}`;
}

function checkIndex(type: TypeDefinition, index: Index, report: Reporter): void {
  if (index.unique && !GRAPHQL_NAME.test(index.name)) {
    report.error(
      `The unique index ${JSON.stringify(index.name)} appears in GraphQL, so its name may hold only letters, digits and "_".`,
    );
  }
  if (index.fields.length === 0 || index.fields.length > MAX_INDEX_FIELDS) {
    report.error(`The index "${index.name}" needs from 1 to ${MAX_INDEX_FIELDS} fields.`);
  }
  for (const name of repeated(index.fields)) {
    report.error(`The index "${index.name}" lists "${name}" twice.`);
  }
  for (const name of index.fields) {
    const field = fieldOf(type, name);
    if (!field) report.error(`The index "${index.name}" is wrong: ${noSuchField(type, name)}`);
    else if (field.array || field.type === "nested") {
      report.error(`The index "${index.name}" cannot hold "${name}", an array or an object.`);
    }
  }
}

export function checkTypeRenames(
  types: TypeDefinition[],
  reporterFor: (type: TypeDefinition) => Reporter,
): void {
  for (const namespace of new Set(types.map((type) => type.namespace))) {
    const renames = types
      .filter((type) => type.namespace === namespace)
      .map((type) => ({ ...type, report: reporterFor(type) }));
    checkRenames("type", renames, (name) => FORMER_NAME.test(name));
  }
}

/** What can be checked of a type without the rest of its app. */
export function checkType(type: TypeDefinition, report: Reporter): void {
  if (/^pg_|^information_schema$/.test(type.namespace)) {
    report.error(`The namespace "${type.namespace}" is reserved by PostgreSQL.`);
  }
  if (!TYPE_NAME.test(type.name)) {
    report
      .at("name")
      .error(
        `The type name ${JSON.stringify(type.name)} must start with a capital letter and hold at most 64 letters and digits.`,
      );
  } else if (!GRAPHQL_NAME.test(type.plural)) {
    report.at("plural").error(`The plural ${JSON.stringify(type.plural)} is not a GraphQL name.`);
  } else if (type.plural.toLowerCase() === type.name.toLowerCase()) {
    report.error(
      `The plural of "${type.name}" is the same word, so its queries would clash: declare one, such as "${type.name}List".`,
    );
  }
  checkFields(type, false, report);
  if ((type.files?.length ?? 0) > MAX_FILES) {
    report.at("files").error(`A type may have at most ${MAX_FILES} files.`);
  }
  const indexes = type.indexes ?? [];
  for (const name of repeated(indexes.map((index) => index.name))) {
    report.at("indexes", name).error(`Two indexes are named "${name}".`);
  }
  for (const index of indexes) checkIndex(type, index, report.at("indexes", index.name));
}
