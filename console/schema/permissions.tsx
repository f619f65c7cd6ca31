// Both models of docs/permissions.md, in words.
import { Fragment, type ReactElement } from "react";
import type {
  AppView,
  Grant,
  PermissionDefinition,
  Policy,
} from "../../runtime/console/contract/app.js";
import { useApp } from "../api/app.js";
import { Part } from "../graph/pane.js";
import { conditionsText, holderText } from "../graph/wording.js";

const RECORD_ACTIONS = ["create", "read", "update", "delete"] as const;
const OPERATIONS = [...RECORD_ACTIONS, "aggregate", "bulkUpsert"] as const;
const KINDS_OF_CALLER = new Map([
  ["everyone", ""],
  ["loggedinUser", "the user is signed in"],
  ["creatoruser", "the user created the record"],
]);

interface Rule extends Pick<Policy, "permit" | "description"> {
  /** Empty if it holds for everyone. */
  when: string;
}

function policyRule({ permit, description, conditions }: Policy): Rule {
  return { permit, description, when: conditionsText(conditions) };
}

function grantRule(app: AppView, { permit, ids }: Grant): Rule {
  const parts = ids.map((id) => KINDS_OF_CALLER.get(id) ?? holderText(app, id));
  return { permit, when: parts.filter(Boolean).join(" and ") };
}

interface RulesProps<Action> {
  title: string;
  actions: readonly Action[];
  rulesOf: (action: Action) => Rule[] | undefined;
}

function Rules<Action extends string>({
  title,
  actions,
  rulesOf,
}: RulesProps<Action>): ReactElement {
  // Actions that have the same rules share a row.
  const rows = new Map<string, { names: string[]; rules: Rule[] }>();
  for (const action of actions) {
    const rules = rulesOf(action) ?? [];
    const key = JSON.stringify(rules);
    rows.set(key, { names: [...(rows.get(key)?.names ?? []), action], rules });
  }
  return (
    <Part title={title}>
      <dl className="schema-rules">
        {[...rows].map(([key, { names, rules }]) => (
          <Fragment key={key}>
            <dt>{names.join(", ")}</dt>
            {!rules.some(({ permit }) => permit === "allow") && <dd className="muted">Nobody</dd>}
            {rules.map(({ permit, when, description }, at) => (
              <dd key={at}>
                <span className={`badge ${permit === "allow" ? "success" : "danger"}`}>
                  {permit === "allow" ? "Allow" : "Deny"}
                </span>{" "}
                {when ? `if ${when}` : "everyone, signed in or not"}
                {description && <p className="muted">{description}</p>}
              </dd>
            ))}
          </Fragment>
        ))}
      </dl>
    </Part>
  );
}

export function Permissions({ permission }: { permission?: PermissionDefinition }): ReactElement {
  const app = useApp();
  if (!permission) {
    return <Part title="Permissions">It has none, so nobody may read or write its records.</Part>;
  }
  const { record, gql, typeGrants, recordGrants } = permission;
  const granted = (grants: Grant[] = []): Rule[] => grants.map((grant) => grantRule(app, grant));
  // Without grants, a kind of policy that is absent admits nobody, and so has to be shown.
  return (
    <>
      {(record ?? !typeGrants) && (
        <Rules
          title="Permission on records"
          actions={RECORD_ACTIONS}
          rulesOf={(action) => record?.[action]?.map(policyRule)}
        />
      )}
      {(gql ?? !typeGrants) && (
        <Rules
          title="Permission on GraphQL operations"
          actions={OPERATIONS}
          rulesOf={(action) => gql?.filter((one) => one.actions.includes(action)).map(policyRule)}
        />
      )}
      {typeGrants && (
        <Rules
          title="Grants on the type"
          actions={[...RECORD_ACTIONS, "admin"] as const}
          rulesOf={(action) => granted(typeGrants[action])}
        />
      )}
      {recordGrants && (
        <Rules
          title="Grants that a new record starts with"
          actions={["read", "update", "delete"] as const}
          rulesOf={(action) => granted(recordGrants[action])}
        />
      )}
      <p className="muted">Under each heading, a caller needs an allow that matches and no deny.</p>
    </>
  );
}
