// Policies that load, but cannot do what they say. A deny that never matches leaves records open.
// These are warnings, since Tailor accepts such policies and published apps may hold them.
import { didYouMean } from "../errors.js";
import {
  type Condition,
  type Field,
  type Literal,
  type Manifest,
  type Operand,
  RECORD_ACTIONS,
  type TypeDefinition,
} from "../manifest.js";
import { memberKey } from "../members.js";
import { fieldOf, type TypeIndex } from "../relations.js";
import { mismatch, SCALARS } from "../values/scalars.js";
import { itemsOf } from "../values/value.js";
import { recordOperand } from "./permission.js";
import type { Reporter } from "./reporter.js";

/** What `{ user }` may name, each with its type where that is known. */
type Attributes = Map<string, Field | undefined>;

/** Why `item` equals no value of the field, if so. */
function itemFault(field: Field, item: unknown): string | undefined {
  if (field.type === "nested") return undefined;
  const { read, expected } = SCALARS[field.type];
  const { values } = field;
  if (read(item, { values }) !== undefined) return undefined;
  const names = (values ?? []).map(({ value }) => value);
  const guess = typeof item === "string" ? didYouMean(item, names) : "";
  return `"${field.name}" never has this value: ${mismatch(expected({ values }), item)}.${guess}`;
}

function fits(field: Field, value: Literal): boolean {
  return (
    Array.isArray(value) === Boolean(field.array) &&
    itemsOf(value).every((item) => itemFault(field, item) === undefined)
  );
}

function fieldLike(name: string, value: Literal): Field | undefined {
  const [item] = itemsOf(value);
  if (item === undefined) return undefined;
  const type = typeof item === "number" ? "float" : typeof item === "string" ? "string" : "boolean";
  return { name, type, array: Array.isArray(value) };
}

function attributesOf({ auth }: Manifest, index: TypeIndex): Attributes {
  const attributes: Attributes = new Map();
  const profile = auth?.userProfile;
  const type = profile && index.find(profile.namespace, profile.type);
  for (const name of profile?.attributes ?? []) attributes.set(name, type && fieldOf(type, name));
  for (const { attributes: held = {} } of auth?.machineUsers ?? []) {
    for (const [name, value] of Object.entries(held)) {
      const field = attributes.has(name) ? attributes.get(name) : fieldLike(name, value);
      attributes.set(name, field && fits(field, value) ? field : undefined);
    }
  }
  attributes.set("id", { name: "id", type: "uuid" });
  return attributes.set("_loggedIn", { name: "_loggedIn", type: "boolean" });
}

function faultsOf(
  { left, operator, right }: Condition,
  fieldFor: (operand: Operand) => Field | undefined,
): string[] {
  const [leftList, rightList] = [left, right].map((operand) => {
    if ("value" in operand) return Array.isArray(operand.value);
    const field = fieldFor(operand);
    return field && Boolean(field.array);
  });
  const whole = operator === "=" || operator === "!=";
  if (whole && leftList !== undefined && rightList === !leftList) {
    const meant = operator === "=" ? "in" : "not in";
    return [`A list never equals a single value: use "${meant}" instead of "${operator}".`];
  }
  const faults: string[] = [];
  if (!whole && rightList === false && leftList === false) {
    const meant = operator.startsWith("not ") ? "!=" : "=";
    faults.push(`"${operator}" is given no list, so it acts as "${meant}": give it one.`);
  }
  for (const [one, other] of [
    [left, right],
    [right, left],
  ] as const) {
    const field = fieldFor(one);
    if (!field || !("value" in other)) continue;
    faults.push(...itemsOf(other.value).flatMap((item) => itemFault(field, item) ?? []));
  }
  return faults;
}

export function checkFutilePolicies(
  manifest: Manifest,
  index: TypeIndex,
  about: (key: string) => Reporter,
): void {
  const attributes = attributesOf(manifest, index);
  const check = (
    policies: { conditions?: Condition[] }[] | undefined,
    type: TypeDefinition | undefined,
    report: Reporter,
  ): void => {
    const fieldFor = (operand: Operand): Field | undefined => {
      if ("user" in operand) return attributes.get(operand.user);
      const name = recordOperand(operand)?.[1];
      return type && name !== undefined ? fieldOf(type, name) : undefined;
    };
    for (const [number, { conditions = [] }] of (policies ?? []).entries()) {
      for (const [position, condition] of conditions.entries()) {
        const here = report.at(number, "conditions", position);
        for (const fault of faultsOf(condition, fieldFor)) here.warning(fault);
        for (const operand of [condition.left, condition.right]) {
          // Another app's auth service has attributes that are not known here.
          if (!manifest.auth || !("user" in operand) || attributes.has(operand.user)) continue;
          here.warning(
            `No machine user or user profile has the attribute "${operand.user}", so this condition never holds.${didYouMean(operand.user, attributes.keys())}`,
          );
        }
      }
    }
  };

  for (const permission of manifest.permissions) {
    const { namespace, name, record, gql, typeGrants } = permission;
    const [type, report] = [
      index.find(namespace, name),
      about(memberKey("permission", permission)),
    ];
    for (const action of RECORD_ACTIONS) check(record?.[action], type, report.at("record", action));
    check(gql, undefined, report.at("gql"));
    // Resolvers reach records without the generated operations, so their apps close those on purpose.
    const onPurpose =
      manifest.resolvers.length > 0 || manifest.app.unlisted?.databases?.includes(namespace);
    if (record && !gql && !typeGrants && !onPurpose) {
      report
        .at("record")
        .warning(`${name} has record policies but no GraphQL permission, so nobody can use it.`);
    }
  }
  for (const flow of manifest.stateFlows) {
    const report = about(memberKey("stateFlow", flow));
    for (const { name, approvers } of flow.states) {
      check(approvers, undefined, report.at("states", name, "approvers"));
    }
  }
}
