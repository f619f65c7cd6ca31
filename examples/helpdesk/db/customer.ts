import { db } from "selvage";
import { keptByStaff, operations } from "../lib/policies";
import { emailAddress } from "../lib/rules";

export const customer = db
  .type("Customer", {
    name: db.string(),
    email: db.string().unique().validate(emailAddress),
    address: db.object(
      { street: db.string(), city: db.string(), postcode: db.string({ optional: true }) },
      { optional: true },
    ),
    ...db.fields.timestamps(),
  })
  .permission(keptByStaff)
  .gqlPermission(operations);
