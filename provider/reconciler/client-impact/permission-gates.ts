// Reads a permission as the gates that an action must pass.
import {
  type Condition,
  CREATOR_USER,
  EVERYONE,
  type Field,
  type GqlAction,
  type Grant,
  type Literal,
  LOGGED_IN_USER,
  type MachineUser,
  type Operand,
  type PermissionDefinition,
  type Policy,
  type RecordAction,
} from "../../../model/manifest.js";
import { isUuid } from "../../../model/values/scalars.js";
import { own } from "../../../model/values/value.js";
import { type Gate, LOGGED_IN, OPEN, type Test } from "./gates.js";

export type Action = GqlAction | "admin";

/** Spells a policy's fields and enum values alike on both sides of a release. */
export type Vocabulary = (field: string) => {
  name: string | undefined;
  field: Field | undefined;
  value(literal: string): string;
};

const NEEDS: Record<GqlAction, RecordAction[]> = {
  create: ["create"],
  read: ["read"],
  update: ["update", "read"],
  delete: ["delete", "read"],
  aggregate: ["read"],
  bulkUpsert: [],
};

/** Types whose values compare with one another. */
const FAMILIES: Partial<Record<Field["type"], string>> = {
  enum: "string",
  integer: "decimal",
  float: "decimal",
};

function fieldNamed(operand: Operand): string | undefined {
  if ("value" in operand || "user" in operand) return undefined;
  return Object.values<string>(operand)[0];
}

function isAttribute(operand: Operand): boolean {
  return "user" in operand && operand.user !== "id" && operand.user !== "_loggedIn";
}

function itemsOf(literal: Literal): unknown[] {
  return [literal].flat().map((item) => (isUuid(item) ? item.toLowerCase() : item));
}

function holds(left: Literal, operator: Condition["operator"], right: Literal): boolean {
  const [a, b] = [itemsOf(left), itemsOf(right)];
  const met = operator.endsWith("=")
    ? Array.isArray(left) === Array.isArray(right) && JSON.stringify(a) === JSON.stringify(b)
    : a.some((item) => b.includes(item));
  return met !== /^(!|not)/.test(operator);
}

export class PermissionGates {
  /** With `user`, the gates are those that remain for that one caller. */
  constructor(
    private readonly permission: PermissionDefinition | undefined,
    private readonly vocabulary: Vocabulary,
    private readonly user?: MachineUser & { id: string },
  ) {}

  /** What guards the records, by whatever route they are reached. */
  records(action: Action): Gate[] {
    const { record, typeGrants, recordGrants } = this.permission ?? {};
    if (action === "admin") return [this.grants(typeGrants?.admin)];
    return NEEDS[action].flatMap((needed) => {
      const gates = [
        typeGrants ? this.grants(typeGrants[needed]) : OPEN,
        record || !typeGrants ? this.policies(record?.[needed]) : OPEN,
      ];
      if (needed === "create" || !(typeGrants ?? recordGrants)) return gates;
      const ownList: Gate = [{ permit: "allow", tests: [{ subject: `own ${needed} list` }] }];
      return [...gates, ownList, recordGrants ? this.grants(recordGrants[needed]) : OPEN];
    });
  }

  /** What guards the generated operation. */
  operation(action: Action): Gate[] {
    const { gql, typeGrants } = this.permission ?? {};
    if (action === "admin" || (typeGrants && !gql)) return this.records(action);
    const policies = gql?.filter(({ actions }) => actions.includes(action));
    return [this.policies(policies), ...this.records(action)];
  }

  private gate(entries: { permit: Grant["permit"]; tests: (Test | boolean)[] }[]): Gate {
    return entries
      .filter(({ tests }) => !tests.includes(false))
      .map(({ permit, tests }) => ({
        permit,
        tests: tests.filter((test) => typeof test !== "boolean"),
      }));
  }

  private grants(grants: Grant[] = []): Gate {
    const { user } = this;
    const test = (id: string): Test | boolean => {
      if (id === EVERYONE) return true;
      if (id === LOGGED_IN_USER) return user ? true : LOGGED_IN;
      if (user && id !== CREATOR_USER)
        return holds(id, "in", [user.id, ...(user.attributeList ?? [])]);
      return { subject: `holds ${itemsOf(id).join()}`, needsLogin: true };
    };
    return this.gate(
      grants.map(({ permit, ids }) => ({ permit, tests: [ids.length > 0, ...ids.map(test)] })),
    );
  }

  private policies(policies: Policy[] = []): Gate {
    return this.gate(
      policies.map(({ permit, conditions }) => ({
        permit,
        tests: conditions.map((condition) => this.test(condition)),
      })),
    );
  }

  /** Nothing for an attribute that the caller lacks. */
  private resolve(operand: Operand): Operand | undefined {
    if (!this.user || !("user" in operand)) return operand;
    if (operand.user === "id") return { value: this.user.id };
    if (operand.user === "_loggedIn") return { value: true };
    const value = own(this.user.attributes ?? {}, operand.user);
    return value === undefined ? undefined : { value };
  }

  private spell(operand: Operand): string {
    const named = fieldNamed(operand);
    if (named === undefined) return JSON.stringify(operand);
    const { name, field } = this.vocabulary(named);
    const family = field && (FAMILIES[field.type] ?? field.type);
    return JSON.stringify(["newRecord" in operand, name, family, field?.array]);
  }

  private test({ operator, ...sides }: Condition): Test | boolean {
    const [left, right] = [this.resolve(sides.left), this.resolve(sides.right)];
    if (!left || !right) return false;
    // Every operator means the same with its sides exchanged.
    const [subject, other] = "value" in left ? [right, left] : [left, right];
    const needsLogin = isAttribute(subject) || isAttribute(other);
    if (!("value" in other)) {
      const spelt = [this.spell(subject), this.spell(other)].sort();
      return { subject: spelt.join(operator), needsLogin };
    }
    if ("value" in subject) return holds(subject.value, operator, other.value);
    if ("user" in subject && subject.user === "_loggedIn") {
      const [signedIn, anonymous] = [true, false].map((is) => holds(is, operator, other.value));
      if (signedIn === anonymous) return signedIn === true;
      if (signedIn) return LOGGED_IN;
    }
    const named = fieldNamed(subject);
    const values = [other.value].flat().map((item) => {
      const renamed = named !== undefined && typeof item === "string";
      return JSON.stringify(renamed ? this.vocabulary(named).value(item) : item);
    });
    const exact = operator === "=" && !Array.isArray(other.value);
    if (exact || operator === "in" || operator === "hasAny") {
      return { subject: this.spell(subject), oneOf: values, exact, needsLogin };
    }
    const literal = Array.isArray(other.value) ? `[${values.join()}]` : values.join();
    return { subject: this.spell(subject) + operator + literal, needsLogin };
  }
}
