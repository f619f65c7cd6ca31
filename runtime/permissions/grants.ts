// The older permission model: lists of ids on the type, and on each record.
import {
  CREATOR_USER,
  EVERYONE,
  type Grant,
  LOGGED_IN_USER,
  type PermissionDefinition,
} from "../../model/manifest.js";
import { quoteName, SYSTEM_COLUMNS } from "../../model/sql-names.js";
import { authorId, type Caller, isLoggedIn } from "../auth/caller.js";
import { isUuid } from "../../model/values/scalars.js";
import type { Values } from "../../model/values/value.js";
import { all, permitted, type Rule, ruleHolds, ruleSql } from "./rule.js";

export const RECORD_GRANT_ACTIONS = ["read", "update", "delete"] as const;
export type RecordGrantAction = (typeof RECORD_GRANT_ACTIONS)[number];

/** An action without a list is left to the type's grants. An empty list admits nobody. */
export type RecordGrants = NonNullable<PermissionDefinition["recordGrants"]>;

/** Ids are stored and compared in this form. */
export function canonicalGrantId(id: string): string {
  return isUuid(id) ? id.toLowerCase() : id;
}

function grantsOf(record: Values): RecordGrants | null {
  return (record[SYSTEM_COLUMNS.grants] ?? null) as RecordGrants | null;
}

/** The lists of a new record. Declaring any closes the actions that have none. */
export function initialGrants(declared: RecordGrants | undefined): Values | null {
  if (!declared) return null;
  return Object.fromEntries(
    RECORD_GRANT_ACTIONS.map((action) => [
      action,
      (declared[action] ?? []).map(({ ids, permit }) => ({
        ids: ids.map(canonicalGrantId),
        permit,
      })),
    ]),
  );
}

export function heldIds(caller: Caller): string[] {
  if (!isLoggedIn(caller)) return [EVERYONE];
  return [EVERYONE, LOGGED_IN_USER, caller.id, ...caller.attributeList]
    .filter((id) => id !== CREATOR_USER)
    .map(canonicalGrantId);
}

function isCreator(caller: Caller): Rule {
  const id = authorId(caller)?.toLowerCase();
  if (id === undefined) return false;
  return {
    sql: (row, parameters) =>
      `${row}.${quoteName(SYSTEM_COLUMNS.createdBy)} = ${parameters.add(id, "uuid")}`,
    holds: (record) => record[SYSTEM_COLUMNS.createdBy] === id,
  };
}

export function grantsRule(grants: Grant[] | undefined, caller: Caller): Rule {
  const held = heldIds(caller);
  const holds = (id: string): Rule =>
    id === CREATOR_USER ? isCreator(caller) : held.includes(canonicalGrantId(id));
  return permitted(grants, ({ ids }) => ids.length > 0 && all(ids.map(holds)));
}

/** The test of a record's own list for the action. */
export function recordGrantsRule(action: RecordGrantAction, caller: Caller): Rule {
  const held = JSON.stringify(heldIds(caller));
  return {
    sql(row, parameters) {
      const list = `${row}.${quoteName(SYSTEM_COLUMNS.grants)}->'${action}'`;
      const creator = `CASE WHEN ${ruleSql(isCreator(caller), row, parameters)} THEN '["${CREATOR_USER}"]' ELSE '[]' END::jsonb`;
      const matches = `entry->'ids' <> '[]' AND entry->'ids' <@ (${parameters.add(held, "jsonb")} || ${creator})`;
      return `(${list} IS NULL OR (SELECT bool_and(entry->>'permit' = 'allow') FROM jsonb_array_elements(${list}) AS granted(entry) WHERE ${matches}))`;
    },
    holds(record) {
      const list = grantsOf(record)?.[action];
      return list === undefined || ruleHolds(grantsRule(list, caller), record);
    },
  };
}
