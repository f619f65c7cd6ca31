// The actions that some caller may take after a release and could not before.
import { machineUserId } from "../../../model/derived-ids.js";
import { sameJson } from "../../../model/hash.js";
import { GQL_ACTIONS, type MachineUser, type TypeDefinition } from "../../../model/manifest.js";
import { memberKey } from "../../../model/members.js";
import { fieldOf } from "../../../model/relations.js";
import { widens } from "./gates.js";
import { type Action, PermissionGates, type Vocabulary } from "./permission-gates.js";
import type { Note, Succession } from "./succession.js";

type User = MachineUser & { id: string };

const VERBS: Record<Action, string> = {
  create: "create",
  read: "read",
  update: "update",
  delete: "delete",
  aggregate: "aggregate",
  bulkUpsert: "bulk upsert",
  admin: "change the permissions of",
};

/** A new machine user is compared with one who has no attributes. */
function changedUsers({ before, after }: Succession): { key: string; was: User; now: User }[] {
  const known = before.all("auth").flatMap((auth) => auth.machineUsers ?? []);
  return after.all("auth").flatMap((auth) =>
    (auth.machineUsers ?? []).flatMap((user) => {
      const was = known.find(({ name }) => name === user.name) ?? { name: user.name };
      if (sameJson(was, user)) return [];
      const id = machineUserId(auth.name, user.name);
      return { key: memberKey("auth", auth), was: { ...was, id }, now: { ...user, id } };
    }),
  );
}

function actionsOf({ settings }: TypeDefinition): Action[] {
  const off = [!settings?.aggregation && "aggregate", !settings?.bulkUpsert && "bulkUpsert"];
  return [...GQL_ACTIONS.filter((action) => !off.includes(action)), "admin"];
}

function isWidened(action: Action, before: PermissionGates, after: PermissionGates): boolean {
  if (widens(before.operation(action), after.operation(action))) return true;
  // Records are also reached without their own operation, as in the result of a write.
  return action !== "aggregate" && widens(before.records(action), after.records(action));
}

export function* widenedPermissions(succession: Succession): Generator<Note> {
  const users = changedUsers(succession);
  for (const type of succession.before.index.types) {
    const next = succession.type(type);
    if (!next) continue;
    const permissions = [succession.before.permission(type), succession.after.permission(next)];
    if (users.length === 0 && sameJson(permissions[0], permissions[1]) && succession.keeps(type))
      continue;
    const within = [next.namespace, next.name];
    const oldWords: Vocabulary = (given) => {
      const name = given === "id" ? given : succession.field(within, given, next.fields)?.name;
      const value = (literal: string): string => succession.value([...within, name ?? ""], literal);
      return { name, field: fieldOf(type, given), value };
    };
    const newWords: Vocabulary = (name) => ({ name, field: fieldOf(next, name), value: String });
    const widened = (action: Action, was?: User, now?: User): boolean =>
      isWidened(
        action,
        new PermissionGates(permissions[0], oldWords, was),
        new PermissionGates(permissions[1], newWords, now),
      );
    for (const action of actionsOf(next)) {
      const deed = `${VERBS[action]} ${next.name} records`;
      if (widened(action)) {
        const message = `Some callers may now ${deed} that they could not before.`;
        yield { key: memberKey("permission", next), message };
        continue;
      }
      for (const { key, was, now } of users) {
        if (!widened(action, was, now)) continue;
        yield {
          key,
          message: `The machine user "${now.name}" may now ${deed} that it could not before.`,
        };
      }
    }
  }
}
