import { didYouMean } from "../errors.js";
import type { Field, Relation, TypeDefinition } from "../manifest.js";
import { fieldOf, isUnique, type TypeIndex } from "../relations.js";
import { columnType } from "../sql-names.js";
import type { Reporter } from "./reporter.js";
import { fieldNames, noSuchField } from "./type.js";

export function noSuchType(index: TypeIndex, name: string): string {
  const names = index.types.map((type) => type.name).filter((other) => other !== name);
  return `There is no type "${name}" in this namespace.${didYouMean(name, names)}`;
}

function comparable(a: Field, b: Field): boolean {
  return a.type !== "nested" && columnType({ type: a.type }) === columnType({ type: b.type });
}

function foreignKeyFault(index: TypeIndex, type: TypeDefinition, field: Field): string | undefined {
  if (!field.foreignKey) return undefined;
  const target = index.find(type.namespace, field.foreignKey.type);
  if (target?.namespace !== type.namespace) return noSuchType(index, field.foreignKey.type);
  const keyName = field.foreignKey.field ?? "id";
  const key = fieldOf(target, keyName);
  if (!key) return noSuchField(target, keyName);
  if (!isUnique(target, key)) return `${target.name}.${keyName} must be unique.`;
  if (comparable(field, key)) return undefined;
  return `Its type is ${field.type}, and that of ${target.name}.${keyName} is ${key.type}.`;
}

function checkRelation(
  index: TypeIndex,
  namespace: string,
  relation: Relation,
  source: Field | undefined,
  report: Reporter,
): void {
  const wrong = `The relation "${relation.name}"`;
  const target = index.find(namespace, relation.targetType);
  if (!target) {
    report.error(`${wrong} is wrong: ${noSuchType(index, relation.targetType)}`);
    return;
  }
  const keyName = relation.targetField ?? "id";
  const key = fieldOf(target, keyName);
  if (!key) report.error(`${wrong} is wrong: ${noSuchField(target, keyName)}`);
  // Published apps have links like these two, so they must load.
  else if (!source) {
    report.warning(`${wrong} is always null, since there is no field "${relation.sourceField}".`);
  } else if (!comparable(source, key)) {
    report.warning(`${wrong} compares a ${source.type} with a ${key.type}.`);
  }
}

function checkBackwardName(
  index: TypeIndex,
  type: TypeDefinition,
  { name, targetType, backward }: Relation,
  report: Reporter,
): void {
  const target = index.find(type.namespace, targetType);
  if (!backward || !target) return;
  const taken = [
    ...fieldNames(target),
    ...(target.files ?? []).map((file) => file.name),
    ...index.links(target).map((link) => link.name),
  ];
  if (!/^[A-Za-z][A-Za-z0-9_]*$/.test(backward.name)) {
    report.error(`The backward name ${JSON.stringify(backward.name)} is not a field name.`);
  } else if (taken.filter((other) => other === backward.name).length > 1) {
    report.error(
      `The relation "${name}" adds "${backward.name}" to ${target.name}, which has that name already: give it another backward name.`,
    );
  }
}

/** Only a warning, since published apps were never asked for a target inside an object. */
function checkInnerKeys(
  index: TypeIndex,
  type: TypeDefinition,
  holder: Field,
  report: Reporter,
): void {
  for (const member of holder.fields ?? []) {
    const here = report.at("fields", member.name);
    const fault = foreignKeyFault(index, type, member);
    if (fault !== undefined) {
      here.at("foreignKey").warning(`The foreign key "${member.name}" is wrong: ${fault}`);
    }
    checkInnerKeys(index, type, member, here);
  }
}

/** Checks that what a type points at exists. */
export function checkReferences(index: TypeIndex, type: TypeDefinition, report: Reporter): void {
  for (const field of type.fields) {
    checkInnerKeys(index, type, field, report.at("fields", field.name));
    const fault = foreignKeyFault(index, type, field);
    if (fault === undefined) continue;
    report
      .at("fields", field.name, "foreignKey")
      .error(`The foreign key "${field.name}" is wrong: ${fault}`);
  }
  for (const relation of type.relations ?? []) {
    const here = report.at("relations", relation.name);
    checkRelation(index, type.namespace, relation, fieldOf(type, relation.sourceField), here);
    checkBackwardName(index, type, relation, here);
  }
  const checkMembers = (fields: Field[], outer: Reporter): void => {
    for (const { name, fields: members = [], relations = [] } of fields) {
      for (const relation of relations) {
        const source = members.find((member) => member.name === relation.sourceField);
        const here = outer.at("fields", name, "relations", relation.name);
        checkRelation(index, type.namespace, relation, source, here);
      }
      checkMembers(members, outer.at("fields", name));
    }
  };
  checkMembers(type.fields, report);
}
