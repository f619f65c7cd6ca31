import type { GqlAction } from "../model/definitions/permission.js";
import type { Unchecked, UserAttributes } from "./user.js";

export type Operator = "=" | "!=" | "in" | "not in" | "nin" | "hasAny" | "nhasAny" | "not hasAny";

type Literal = string | number | boolean | readonly (string | number | boolean)[];

type BuiltInUserKey = "id" | "_id" | "_loggedIn" | "loggedIn";

/** Without a record type, a shared policy must fit every type's own field names. */
type FieldName<Row> = 0 extends 1 & Row ? Unchecked : keyof Row & string;

/** No field has this name, so the compiler's message shows it. */
type Misplaced = "(this operand cannot be used here)";

type Operand<User, Current, Changed> =
  | Literal
  | { readonly user: BuiltInUserKey | (0 extends 1 & User ? Unchecked : keyof User & string) }
  | { readonly record: Current }
  | { readonly oldRecord: Changed }
  | { readonly newRecord: Changed };

type Condition<Side> = readonly [Side, Operator, Side];
type Conditions<Side> = Condition<Side> | readonly Condition<Side>[];

interface PolicyObject<Side> {
  readonly conditions: Conditions<Side>;
  /** Allows when left out, with a warning. */
  readonly permit?: boolean;
  readonly description?: string;
}

type Policy<Side> =
  | PolicyObject<Side>
  | Conditions<Side>
  | readonly [Side, Operator, Side, boolean]
  | readonly [...Condition<Side>[], boolean];

type UserOperand<User> = Operand<User, Misplaced, Misplaced>;

export type UserConditions = Conditions<UserOperand<UserAttributes>>;

/** One test, to be shared between policies. */
export type PermissionCondition<
  Level extends "record" | "gql" = "record",
  User = UserAttributes,
  Update extends boolean = boolean,
  Row = Unchecked,
> = Condition<
  Level extends "gql"
    ? UserOperand<User>
    : Operand<
        User,
        false extends Update ? FieldName<Row> : Misplaced,
        true extends Update ? FieldName<Row> : Misplaced
      >
>;

type RecordPolicies<User, Row> = readonly Policy<Operand<User, FieldName<Row>, Misplaced>>[];

/** An action with no policy is denied. */
export type TailorTypePermission<User = UserAttributes, Row = Unchecked> = Readonly<{
  create?: RecordPolicies<User, Row>;
  read?: RecordPolicies<User, Row>;
  update?: readonly Policy<Operand<User, Misplaced, FieldName<Row>>>[];
  delete?: RecordPolicies<User, Row>;
}>;

export type TailorTypeGqlPermission<User = UserAttributes> = readonly (PolicyObject<
  UserOperand<User>
> & { readonly actions: "all" | readonly GqlAction[] })[];

/** Admits everyone, even callers who have not signed in. */
export const unsafeAllowAllTypePermission: TailorTypePermission = {
  create: [{ conditions: [], permit: true }],
  read: [{ conditions: [], permit: true }],
  update: [{ conditions: [], permit: true }],
  delete: [{ conditions: [], permit: true }],
};

/** Admits everyone, even callers who have not signed in. */
export const unsafeAllowAllGqlPermission: TailorTypeGqlPermission = [
  { conditions: [], actions: "all", permit: true },
];
