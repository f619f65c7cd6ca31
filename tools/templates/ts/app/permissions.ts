import type { TailorTypeGqlPermission, TailorTypePermission } from "selvage";

const signedIn = { conditions: [[{ user: "_loggedIn" }, "=", true]], permit: true } as const;
const admins = { conditions: [[{ user: "role" }, "=", "ADMIN"]], permit: true } as const;

// Whatever no policy allows is denied.
export const adminsWrite = {
  create: [admins],
  read: [signedIn],
  update: [admins],
  delete: [admins],
} satisfies TailorTypePermission;

export const signedInUsers = [{ ...signedIn, actions: "all" }] satisfies TailorTypeGqlPermission;
