import type { ScriptUser } from "../../sandbox/index.js";
import { NIL_UUID } from "../../sandbox/script-user.js";

/** Whoever a request acts as. Scripts see the same object as `user`. */
export type Caller = ScriptUser;

export const ANONYMOUS: Caller = {
  id: NIL_UUID,
  type: "",
  workspaceId: NIL_UUID,
  attributes: null,
  attributeList: [],
};

export function isLoggedIn(caller: Caller): boolean {
  return caller.type !== "";
}

/** What a record stores as its author. */
export function authorId(caller: Caller): string | null {
  return isLoggedIn(caller) ? caller.id : null;
}
