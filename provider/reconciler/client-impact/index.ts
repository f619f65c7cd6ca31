// What a release means for those who call the API.
import type { Move } from "../../../catalog/revisions.js";
import type { AppDefinition } from "../../../model/manifest.js";
import type { Member } from "../../../model/members.js";
import { breakingResolverChanges } from "./resolvers.js";
import { Succession } from "./succession.js";
import { breakingTypeChanges } from "./types.js";
import { widenedPermissions } from "./widening.js";

export interface ClientImpact {
  /** The member that it concerns, under its new name if it is renamed. */
  key: string;
  hazard: { code: "API_BREAKING" | "PERMISSION_WIDENED"; message: string };
}

/** The members that an app has in its API. */
function listed(members: Member[], app: AppDefinition | undefined): Member[] {
  return members.filter(({ kind, definition }) => {
    if (kind !== "type" && kind !== "resolver") return true;
    return !app?.unlisted?.[kind === "type" ? "databases" : "resolvers"]?.includes(
      definition.namespace,
    );
  });
}

export function clientImpact(
  before: Member[],
  after: Member[],
  moves: Move[],
  apps: { before?: AppDefinition; after?: AppDefinition } = {},
): ClientImpact[] {
  const api = new Succession(listed(before, apps.before), listed(after, apps.after), moves);
  const found = [
    ["API_BREAKING", [...breakingTypeChanges(api), ...breakingResolverChanges(api)]],
    ["PERMISSION_WIDENED", [...widenedPermissions(new Succession(before, after, moves))]],
  ] as const;
  return found.flatMap(([code, notes]) =>
    notes.map(({ key, message }) => ({ key, hazard: { code, message } })),
  );
}
