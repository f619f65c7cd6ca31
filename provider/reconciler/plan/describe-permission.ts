import type {
  Condition,
  Grant,
  Operand,
  PermissionDefinition,
  Policy,
} from "../../../model/manifest.js";

function describeOperand(operand: Operand): string {
  if ("value" in operand) return JSON.stringify(operand.value);
  return Object.entries(operand).flat().join(".");
}

export function describeCondition({ left, operator, right }: Condition): string {
  return `${describeOperand(left)} ${operator} ${describeOperand(right)}`;
}

function describePolicy({ permit, conditions }: Policy): string {
  const tests = conditions.map(describeCondition);
  return tests.length === 0 ? `${permit} everyone` : `${permit} when ${tests.join(" and ")}`;
}

function describeGrant({ permit, ids }: Grant): string {
  return `${permit} ${ids.join(" and ")}`;
}

/** One line for each rule, as in `read: allow when user.role = "admin"`. */
export function permissionRules(permission: PermissionDefinition): string[] {
  const lines = <Rule>(
    prefix: string,
    lists: Record<string, Rule[]> | undefined,
    describe: (rule: Rule) => string,
  ): string[] =>
    Object.entries(lists ?? {}).flatMap(([action, rules]) =>
      rules.map((rule) => `${prefix}${action}: ${describe(rule)}`),
    );
  return [
    ...lines("", permission.record, describePolicy),
    ...(permission.gql ?? []).map(
      (policy) => `GraphQL ${policy.actions.join(", ")}: ${describePolicy(policy)}`,
    ),
    ...lines("", permission.typeGrants, describeGrant),
    ...lines("new records' ", permission.recordGrants, describeGrant),
  ];
}
