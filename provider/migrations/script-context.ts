// Whom a script runs as, and the rules that its reads and writes meet.
import { machineUserId } from "../../model/derived-ids.js";
import { didYouMean, SelvageError } from "../../model/errors.js";
import {
  type AuthDefinition,
  type Field,
  type Manifest,
  type PermissionDefinition,
  RECORD_ACTIONS,
  type Script,
  type TypeDefinition,
} from "../../model/manifest.js";
import type { ScriptSession, ScriptUser } from "../../sandbox/index.js";
import { sameShape } from "./diff.js";
import { labelOfMigration, type Migration } from "./history.js";
import { find, successor } from "./stages.js";

export function scriptUser(
  migration: Migration,
  auth: AuthDefinition | undefined,
  workspaceId: string,
): ScriptUser & { name: string } {
  const { machineUser: wanted } = migration;
  const users = auth?.machineUsers ?? [];
  const user = wanted === undefined ? users[0] : find(users, wanted);
  if (auth && user) {
    const { name, attributes = {}, attributeList = [] } = user;
    const id = machineUserId(auth.name, name);
    return { name, id, type: "machine_user", workspaceId, attributes, attributeList };
  }
  const names = users.map(({ name }) => name);
  const cause =
    wanted === undefined
      ? "a machine user, and the app has none: add one to auth.machineUsers."
      : `the machine user "${wanted}", which auth.machineUsers does not have.${didYouMean(wanted, names)}`;
  throw new SelvageError(
    "MACHINE_USER_MISSING",
    `The script of migration ${labelOfMigration(migration)} runs as ${cause}`,
  );
}

/** A stored object may be rewritten with its old members, its new ones, or both. */
function members(stored: Field[] = [], declared: Field[] = []): Field[] {
  const leaving = stored.filter(({ name }) => !find(declared, name));
  return [...declared, ...leaving].map((member) => {
    const old = find(stored, member.name);
    return {
      ...member,
      required: member.required && old?.required && !leaving.includes(member),
      fields: member.fields && members(old?.fields, member.fields),
    };
  });
}

/** The stored types with the app's present hooks and validators. */
export function withRules(stored: TypeDefinition[], declared: TypeDefinition[]): TypeDefinition[] {
  return stored.map((type) => ({
    ...type,
    fields: type.fields.map((field) => {
      const now = successor(successor(declared, type.name)?.fields, field.name);
      if (!now || !sameShape(now, field)) return field;
      const fields = now.fields && members(field.fields, now.fields);
      return { ...field, hooks: now.hooks, validate: now.validate, fields };
    }),
  }));
}

/** The validators of a required field never expect null, which it holds until it is filled. */
export function sparingUnfilled(session: ScriptSession, declared: TypeDefinition[]): ScriptSession {
  const validators = (fields: Field[]): Script[] =>
    fields.flatMap(({ required, validate = [], fields: inner = [] }) => [
      ...(required ? validate.map(({ script }) => script) : []),
      ...validators(inner),
    ]);
  const spared = new Set(declared.flatMap(({ fields }) => validators(fields)));
  return {
    ...session,
    runField: async (script, input) =>
      input.value === null && spared.has(script) ? false : session.runField(script, input),
  };
}

/** The app's present permission for the type, else the last one that it had. */
export function permissionFor(
  { namespace, name }: TypeDefinition,
  manifests: Manifest[],
): PermissionDefinition {
  const here = <Item extends { namespace: string }>(items: Item[]): Item[] =>
    items.filter((item) => item.namespace === namespace);
  for (const { types, permissions } of manifests) {
    const type = successor(here(types), name);
    if (type) return find(here(permissions), type.name) ?? { namespace, name };
  }
  // A type that only the history knows has no permission anywhere, and no client is served it.
  const open = RECORD_ACTIONS.map((action) => [action, [{ conditions: [], permit: "allow" }]]);
  return { namespace, name, record: Object.fromEntries(open) as PermissionDefinition["record"] };
}
