import type { PermissionCondition, TailorTypeGqlPermission, TailorTypePermission } from "selvage";

export const ROLES = ["ADMIN", "AGENT", "REQUESTER"] as const;

export const signedIn = [{ user: "_loggedIn" }, "=", true] as const satisfies PermissionCondition;
export const isAdmin = [{ user: "role" }, "=", "ADMIN"] as const satisfies PermissionCondition;
export const isStaff = [
  { user: "role" },
  "in",
  ["ADMIN", "AGENT"],
] as const satisfies PermissionCondition;

export const keptByStaff: TailorTypePermission = {
  create: [isStaff],
  read: [isStaff],
  update: [isStaff],
  delete: [isAdmin],
};

/** Which operations may be called. The record policies then decide on each row. */
export const operations: TailorTypeGqlPermission = [
  { conditions: [isAdmin], actions: "all", permit: true },
  { conditions: [signedIn], actions: ["read", "create", "update"], permit: true },
];
