// What a release means for those who call the API.
import type { Move } from "../../../catalog/revisions.js";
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

export function clientImpact(before: Member[], after: Member[], moves: Move[]): ClientImpact[] {
  const succession = new Succession(before, after, moves);
  const found = [
    ["API_BREAKING", [...breakingTypeChanges(succession), ...breakingResolverChanges(succession)]],
    ["PERMISSION_WIDENED", [...widenedPermissions(succession)]],
  ] as const;
  return found.flatMap(([code, notes]) =>
    notes.map(({ key, message }) => ({ key, hazard: { code, message } })),
  );
}
