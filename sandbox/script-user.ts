import type { Literal } from "../model/manifest.js";

export interface ScriptUser {
  id: string;
  /** Empty for an anonymous caller. */
  type: "user" | "machine_user" | "";
  workspaceId: string;
  attributes: Record<string, Literal> | null;
  attributeList: string[];
}

export const NIL_UUID = "00000000-0000-0000-0000-000000000000";

/** `user` as a function of a TypeScript app sees it. */
export function bundleUser(user: ScriptUser): ScriptUser {
  const { id, type, workspaceId, attributes, attributeList } = user;
  return type === ""
    ? { id: NIL_UUID, type, workspaceId: NIL_UUID, attributes: null, attributeList: [] }
    : { id, type, workspaceId, attributes, attributeList };
}

/** `user` as a JavaScript expression sees it. */
export function expressionUser(user: ScriptUser): Record<string, unknown> {
  const { id, type, workspaceId, attributeList } = user;
  return type === ""
    ? {}
    : { id, type, workspace_id: workspaceId, attributes: attributeList, tenant_id: "" };
}

/** `user` as CEL sees it. A named attribute never hides a standard key such as `id`. */
export function celUser(user: ScriptUser): Record<string, unknown> {
  return user.type === "" ? {} : { ...user.attributes, ...expressionUser(user) };
}
