import type {
  GqlAction,
  GrantAction,
  PermissionDefinition,
  Policy,
  RecordAction,
  TypeDefinition,
} from "../../model/manifest.js";
import type { Caller } from "../auth/caller.js";
import { permissionDenied } from "../errors.js";
import { conditionRule } from "./conditions.js";
import { grantsRule, recordGrantsRule } from "./grants.js";
import { all, permitted, type Rule } from "./rule.js";

export type Permissions = ReadonlyMap<TypeDefinition, PermissionDefinition>;

/** The older model has no lists for operations. One is open if any of these lists admits the caller. */
const GRANTS_BEHIND: Record<GqlAction, GrantAction[]> = {
  create: ["create"],
  read: ["read"],
  update: ["update"],
  delete: ["delete"],
  aggregate: ["read"],
  bulkUpsert: ["create", "update"],
};

/** What one caller may do under one revision. Each rule is worked out once. */
export class Access {
  private readonly rules = new Map<TypeDefinition, Map<string, Rule>>();

  constructor(
    private readonly permissions: Permissions,
    readonly caller: Caller,
  ) {}

  /** The records that the caller may act on, by whatever route. */
  records(type: TypeDefinition, action: RecordAction): Rule {
    return this.remember(type, action, ({ record, typeGrants, recordGrants }) =>
      all([
        typeGrants ? this.typeGrants(type, action) : true,
        record || !typeGrants ? this.policies(type, record?.[action]) : true,
        (typeGrants ?? recordGrants) && action !== "create"
          ? recordGrantsRule(action, this.caller)
          : true,
      ]),
    );
  }

  /** The records that the older model's list for the whole type admits. */
  typeGrants(type: TypeDefinition, action: GrantAction): Rule {
    return this.remember(type, `grants ${action}`, ({ typeGrants }) =>
      grantsRule(typeGrants?.[action], this.caller),
    );
  }

  /** Whether the caller may use a generated GraphQL operation at all. */
  mayUse(type: TypeDefinition, action: GqlAction): boolean {
    const rule = this.remember(type, `gql ${action}`, ({ gql, typeGrants }) => {
      const closed = (granted: GrantAction): boolean => this.typeGrants(type, granted) === false;
      if (typeGrants && GRANTS_BEHIND[action].every(closed)) return false;
      if (typeGrants && !gql) return true;
      const policies = gql?.filter((policy) => policy.actions.includes(action));
      return this.policies(type, policies);
    });
    return rule === true;
  }

  requireUse(type: TypeDefinition, action: GqlAction): void {
    if (!this.mayUse(type, action)) throw permissionDenied(action, type.name);
  }

  /** For operations that grants govern: declared `gql` policies must admit the caller as well. */
  requireDeclaredUse(type: TypeDefinition, action: GqlAction): void {
    const gql = this.permissions.get(type)?.gql;
    const policies = gql?.filter((policy) => policy.actions.includes(action));
    if (policies && this.policies(type, policies) !== true)
      throw permissionDenied(action, type.name);
  }

  private policies(type: TypeDefinition, policies: Policy[] | undefined): Rule {
    return permitted(policies, ({ conditions }) =>
      all(conditions.map((condition) => conditionRule(condition, type, this.caller))),
    );
  }

  private remember(
    type: TypeDefinition,
    key: string,
    derive: (permission: PermissionDefinition) => Rule,
  ): Rule {
    let rules = this.rules.get(type);
    if (!rules) this.rules.set(type, (rules = new Map<string, Rule>()));
    let rule = rules.get(key);
    if (rule === undefined) {
      const permission = this.permissions.get(type);
      rule = permission ? derive(permission) : false;
      rules.set(key, rule);
    }
    return rule;
  }
}
