import { didYouMean, type SourceLocation } from "../../model/errors.js";
import {
  type Condition,
  GQL_ACTIONS,
  type GqlPolicy,
  type Operand,
  type PermissionDefinition,
  type Policy,
} from "../../model/manifest.js";
import { memberKey } from "../../model/members.js";
import { isPlainObject } from "../field-metadata.js";
import type { Context } from "./context.js";
import type { DeclaredType } from "./convert-type.js";

const OTHER_SPELLINGS = new Map<unknown, string>([
  ["nin", "not in"],
  ["nhasAny", "not hasAny"],
]);

const USER_KEYS = new Map<unknown, string>([
  ["_id", "id"],
  ["loggedIn", "_loggedIn"],
]);

/** Reads one policy or approver. What it passes on unread, the Manifest's own checks look at. */
export class PolicyReader {
  constructor(
    private readonly context: Context,
    private readonly locate: () => SourceLocation | undefined,
  ) {}

  /** One condition, or a list of them. */
  conditions(given: unknown): Condition[] {
    const list: unknown[] = Array.isArray(given) && typeof given[1] !== "string" ? given : [given];
    return list.flatMap((condition) => {
      if (!Array.isArray(condition) || condition.length !== 3) {
        this.fail('A condition has three parts, as in [{ user: "role" }, "=", "admin"].');
        return [];
      }
      const [left, operator, right] = condition as unknown[];
      return {
        left: operandOf(left),
        operator: (OTHER_SPELLINGS.get(operator) ?? operator) as Condition["operator"],
        right: operandOf(right),
      };
    });
  }

  recordPolicy(given: unknown): Policy {
    if (!Array.isArray(given)) return this.policyObject(given, []);
    const single = typeof given[1] === "string";
    const flag: unknown = single ? given[3] : given.at(-1);
    const flagged = typeof flag === "boolean" && (!single || given.length === 4);
    return {
      conditions: this.conditions(flagged ? given.slice(0, -1) : given),
      permit: flagged && !flag ? "deny" : "allow",
    };
  }

  gqlPolicy(given: unknown): GqlPolicy {
    const { actions } = isPlainObject(given) ? given : {};
    const all = actions === "all" || (Array.isArray(actions) && actions.includes("all"));
    return {
      ...this.policyObject(given, ["actions"]),
      actions: all ? [...GQL_ACTIONS] : (actions as GqlPolicy["actions"]),
    };
  }

  checkKeys(given: object, known: string[]): void {
    for (const key of Object.keys(given).filter((other) => !known.includes(other))) {
      this.fail(`Unknown key "${key}".${didYouMean(key, known)}`);
    }
  }

  private policyObject(given: unknown, moreKeys: string[]): Policy {
    if (!isPlainObject(given)) {
      this.fail("Expected a policy, such as { conditions: [], permit: true }.");
      return { conditions: [], permit: "deny" };
    }
    this.checkKeys(given, ["conditions", "permit", "description", ...moreKeys]);
    const { conditions, permit, description } = given;
    if (permit === undefined) {
      const message =
        "This policy has no permit, so it allows. Write permit: true or permit: false.";
      this.context.report("warning", message, this.locate());
    } else if (typeof permit !== "boolean") {
      this.fail("permit must be true or false.");
    }
    return {
      conditions: this.conditions(conditions),
      permit: permit === false ? "deny" : "allow",
      description: description as string | undefined,
    };
  }

  private fail(message: string): void {
    this.context.report("error", message, this.locate());
  }
}

function operandOf(given: unknown): Operand {
  if (!isPlainObject(given)) return { value: given } as Operand;
  const user = USER_KEYS.get(given.user);
  return (user === undefined ? given : { ...given, user }) as Operand;
}

export function convertPermission(
  context: Context,
  namespace: string,
  type: DeclaredType,
): PermissionDefinition | undefined {
  const { permission, gqlPermission } = type.metadata;
  if (!permission && !gqlPermission) return undefined;
  const locate = ([level, ...steps]: (string | number)[]): SourceLocation | undefined =>
    context.places.of(type, level === "gql" ? "gqlPermission" : "permission", steps) ??
    context.places.of(type, "type");
  const readerAt = (...path: (string | number)[]): PolicyReader =>
    new PolicyReader(context, () => locate(path));
  const actions = Object.entries<unknown>(permission ?? {}).map(([action, policies = []]) => {
    if (Array.isArray(policies)) {
      return [
        action,
        policies.map((given, n) => readerAt("record", action, n).recordPolicy(given)),
      ];
    }
    context.report("error", `"${action}" takes a list of policies.`, locate(["record", action]));
    return [action, []];
  });
  const definition = {
    namespace,
    name: type.name,
    record: permission && (Object.fromEntries(actions) as PermissionDefinition["record"]),
    gql: gqlPermission?.map((given, position) => readerAt("gql", position).gqlPolicy(given)),
  };
  context.locators.set(memberKey("permission", definition), locate);
  return definition;
}
