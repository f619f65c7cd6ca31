import { createExecutor, incomingWebhookTrigger } from "selvage";
import { getDB } from "../generated/db";

export default createExecutor({
  name: "receive-mail",
  description: "Opens a ticket for each message that the mail provider posts",
  trigger: incomingWebhookTrigger<{ from: string; subject: string }>(),
  operation: {
    kind: "function",
    authInvoker: "agent",
    body: async ({ body, deliveryId }) => {
      const db = getDB("helpdesk");
      const sender = await db
        .selectFrom("Customer")
        .select("id")
        .where("email", "=", body.from)
        .executeTakeFirst();
      // With the delivery's id as its own, a repeated delivery opens no second ticket.
      await db
        .insertInto("Ticket")
        .values({
          id: deliveryId,
          subject: body.subject,
          priority: "NORMAL",
          customerId: sender?.id,
        })
        .onConflict((conflict) => conflict.column("id").doNothing())
        .execute();
    },
  },
});
