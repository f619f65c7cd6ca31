export type Literal = string | number | boolean | string[] | number[] | boolean[];

/** `{ user }` is `id`, `_loggedIn` or an attribute's name. */
export type Operand =
  | { user: string }
  | { record: string }
  | { oldRecord: string }
  | { newRecord: string }
  | { value: Literal };

export const OPERATORS = ["=", "!=", "in", "not in", "hasAny", "not hasAny"] as const;

export interface Condition {
  left: Operand;
  operator: (typeof OPERATORS)[number];
  right: Operand;
}

export type Permit = "allow" | "deny";

/** Matches when all its conditions hold. Access needs a matching allow and no matching deny. */
export interface Policy {
  conditions: Condition[];
  permit: Permit;
  description?: string;
}

export const RECORD_ACTIONS = ["create", "read", "update", "delete"] as const;
export type RecordAction = (typeof RECORD_ACTIONS)[number];

export const GQL_ACTIONS = [...RECORD_ACTIONS, "aggregate", "bulkUpsert"] as const;
export type GqlAction = (typeof GQL_ACTIONS)[number];

export interface GqlPolicy extends Policy {
  actions: GqlAction[];
}

/** The ids of a grant that stand for a kind of caller. */
export const EVERYONE = "everyone";
export const LOGGED_IN_USER = "loggedinUser";
export const CREATOR_USER = "creatoruser";

/** An entry of the older model. It matches a caller who holds every id, as own id or attribute. */
export interface Grant {
  ids: string[];
  permit: Permit;
}

export type GrantAction = RecordAction | "admin";

/**
 * Who may do what with one type. Each model that is declared must admit the caller. Without
 * `typeGrants`, both `record` and `gql` are needed, and an absent one admits nobody.
 */
export interface PermissionDefinition {
  namespace: string;
  /** The type that it guards. */
  name: string;
  /** Policies on records. */
  record?: Partial<Record<RecordAction, Policy[]>>;
  /** Policies on the generated GraphQL operations. */
  gql?: GqlPolicy[];
  /** The older model: lists for the whole type. */
  typeGrants?: Partial<Record<GrantAction, Grant[]>>;
  /** The older model: the lists that a new record starts with. */
  recordGrants?: Partial<Record<"read" | "update" | "delete", Grant[]>>;
}
