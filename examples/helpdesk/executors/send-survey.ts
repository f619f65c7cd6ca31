import { createExecutor, stateMovedTrigger } from "selvage";
import resolution from "../flows/resolution";
import { getDB } from "../generated/db";
import { mail } from "../lib/services";
import survey from "../workflows/survey";

export default createExecutor({
  name: "send-survey",
  description: "Asks the customer to rate a ticket once it is closed",
  trigger: stateMovedTrigger({ flow: resolution, condition: ({ to }) => to === "closed" }),
  operation: {
    kind: "function",
    body: async ({ resourceId, deliveryId }) => {
      const closed = await getDB("helpdesk")
        .selectFrom("Ticket")
        .innerJoin("Customer", "Customer.id", "Ticket.customerId")
        .select(["Ticket.number", "Customer.email"])
        .where("Ticket.id", "=", resourceId)
        .executeTakeFirst();
      if (!closed) return;
      const surveyId = await survey.trigger({ ticketId: resourceId }, { authInvoker: "admin" });
      // An event may be delivered twice, and has the same id both times.
      await mail.request({
        method: "POST",
        path: "/messages",
        headers: { "idempotency-key": deliveryId },
        json: { to: closed.email, subject: `How did we do on ${closed.number}?`, surveyId },
      });
    },
  },
});
