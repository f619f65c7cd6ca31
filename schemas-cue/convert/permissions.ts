import { upperFirst } from "../../model/api-names.js";
import {
  type Condition,
  GQL_ACTIONS,
  type GqlPolicy,
  type Grant,
  type Literal,
  type Operand,
  type PermissionDefinition,
  type Permit,
  type Policy,
  RECORD_ACTIONS,
} from "../../model/manifest.js";
import type { CueValue } from "../cue-value.js";
import type { Conversion } from "./conversion.js";

function operandOf(operand: CueValue, to: Conversion): Operand {
  const [[key, value] = ["Value", operand], extra] = operand.entries();
  if (value === operand || extra) {
    const keys = "UserField, RecordField, OldRecordField, NewRecordField and Value";
    to.report.error(operand, `Give exactly one of ${keys}.`);
  }
  const field = operand.text(key);
  if (key === "UserField") return { user: field };
  if (key === "RecordField") return { record: field };
  if (key === "OldRecordField") return { oldRecord: field };
  return key === "NewRecordField" ? { newRecord: field } : { value: value.toJSON() as Literal };
}

export function conditionsOf(owner: CueValue, to: Conversion): Condition[] {
  return owner.list("Conditions").map((condition) => ({
    left: operandOf(condition.get("Left"), to),
    operator: condition.text("Operator") as Condition["operator"],
    right: operandOf(condition.get("Right"), to),
  }));
}

function permitOf(rule: CueValue): Permit {
  return rule.text("Permit") === "deny" ? "deny" : "allow";
}

function policyOf(policy: CueValue, to: Conversion): Policy {
  const description = policy.text("Description");
  return { conditions: conditionsOf(policy, to), permit: permitOf(policy), description };
}

function gqlPolicyOf(policy: CueValue, to: Conversion): GqlPolicy {
  const given = policy.texts("Actions");
  const actions = GQL_ACTIONS.filter((action) => given.includes(action) || given.includes("all"));
  return to.from(policy, { actions, ...policyOf(policy, to) });
}

function grantOf(grant: CueValue, to: Conversion): Grant {
  const ids = [...new Set([grant.text("Id"), ...grant.texts("Ids")])].filter((id) => id !== "");
  if (ids.length === 0) to.report.error(grant, "A grant needs an Id, or Ids.");
  return { ids, permit: permitOf(grant) };
}

/** Nothing for a type that declares no permission at all. */
export function permissionOf(
  namespace: string,
  type: CueValue,
  to: Conversion,
): PermissionDefinition[] {
  function lists<Action extends string, Rule extends object>(
    key: string,
    actions: readonly Action[],
    ruleOf: (rule: CueValue, to: Conversion) => Rule,
  ): Partial<Record<Action, Rule[]>> | undefined {
    const owner = type.get(key);
    if (!owner.given) return undefined;
    const rules: Partial<Record<Action, Rule[]>> = {};
    for (const action of actions) {
      rules[action] = owner.list(upperFirst(action)).map((rule) => to.from(rule, ruleOf(rule, to)));
    }
    return rules;
  }

  const gql = type.get("GqlPermission");
  const models = {
    record: lists("Permission", RECORD_ACTIONS, policyOf),
    gql: gql.given ? gql.items().map((policy) => gqlPolicyOf(policy, to)) : undefined,
    typeGrants: lists("TypePermission", [...RECORD_ACTIONS, "admin"], grantOf),
    recordGrants: lists("RecordPermission", ["read", "update", "delete"], grantOf),
  };
  if (Object.values(models).every((model) => model === undefined)) return [];
  return [to.from(type, { namespace, name: type.text("Name"), ...models })];
}
