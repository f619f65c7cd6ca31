import { db } from "selvage";
import { isAdmin, isStaff, operations, signedIn } from "../lib/policies";
import { atLeast } from "../lib/rules";
import { hoursFromNow } from "../lib/time";
import { agent } from "./agent";
import { customer } from "./customer";

const HOURS_TO_ANSWER = { LOW: 72, NORMAL: 24, URGENT: 4 };

export const ticket = db
  .type("Ticket", "A request for help", {
    number: db.string().serial({ start: 1, format: "HD-%05d" }).unique(),
    subject: db.string().validate(atLeast(5)),
    priority: db.enum(["LOW", "NORMAL", "URGENT"]),
    tags: db.string({ array: true, optional: true }),
    customerId: db.uuid({ optional: true }).relation({ type: "n-1", toward: { type: customer } }),
    assigneeId: db
      .uuid({ optional: true })
      .relation({ type: "n-1", toward: { type: agent, as: "assignee" } }),
    openedBy: db.uuid(),
    dueAt: db.datetime().description("When the first answer is due"),
    stars: db.int({ optional: true }).description("The customer's rating, from 1 to 5"),
    ...db.fields.timestamps(),
  })
  .hooks({
    openedBy: { create: ({ user }) => user.id },
    dueAt: { create: ({ data }) => hoursFromNow(HOURS_TO_ANSWER[data.priority]) },
  })
  .indexes({ fields: ["priority", "dueAt"] })
  .permission({
    create: [signedIn],
    read: [isStaff, [{ record: "openedBy" }, "=", { user: "id" }]],
    update: [isStaff],
    delete: [isAdmin],
  })
  .gqlPermission(operations);

export const note = db
  .type("Note", "What staff write on a ticket", {
    ticketId: db.uuid().relation({ type: "n-1", toward: { type: ticket } }),
    text: db.string().validate(atLeast(2)),
    authorId: db.uuid().hooks({ create: ({ user }) => user.id }),
    ...db.fields.timestamps(),
  })
  .permission({
    create: [isStaff],
    read: [isStaff],
    update: [
      [
        [{ oldRecord: "authorId" }, "=", { user: "id" }],
        [{ newRecord: "authorId" }, "=", { user: "id" }],
      ],
    ],
    delete: [isAdmin],
  })
  .gqlPermission(operations);
