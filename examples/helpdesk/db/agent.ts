import { db } from "selvage";
import { isAdmin, operations, ROLES, signedIn } from "../lib/policies";
import { emailAddress } from "../lib/rules";

export const agent = db
  .type("Agent", "Someone who answers tickets", {
    name: db.string(),
    email: db.string().unique().validate(emailAddress),
    role: db.enum(ROLES),
  })
  .permission({ create: [isAdmin], read: [signedIn], update: [isAdmin], delete: [isAdmin] })
  .gqlPermission(operations);
