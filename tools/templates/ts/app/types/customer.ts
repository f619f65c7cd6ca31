import { db } from "selvage";
import { adminsWrite, signedInUsers } from "../permissions";

export const customer = db
  .type("Customer", {
    name: db.string(),
    email: db.string({ optional: true }).unique(),
    ...db.fields.timestamps(),
  })
  .permission(adminsWrite)
  .gqlPermission(signedInUsers);
