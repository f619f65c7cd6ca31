import { db } from "selvage";
import { adminsWrite, signedInUsers } from "../permissions";
import { customer } from "./customer";

export const invoice = db
  .type("Invoice", {
    customerId: db.uuid().relation({ type: "n-1", toward: { type: customer } }),
    hours: db.int().validate([({ value }) => value > 0, "hours must be above zero"]),
    rate: db.float(),
    total: db.float({ optional: true }),
    ...db.fields.timestamps(),
  })
  // A hook's result replaces whatever the caller sent.
  .hooks({
    total: {
      create: ({ data }) => data.hours * data.rate,
      update: ({ data }) => data.hours * data.rate,
    },
  })
  .permission(adminsWrite)
  .gqlPermission(signedInUsers);
