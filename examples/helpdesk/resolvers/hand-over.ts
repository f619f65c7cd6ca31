import { createResolver, t } from "selvage";
import { getDB } from "../generated/db";

export default createResolver({
  name: "handOver",
  operation: "mutation",
  description: "Gives one agent's tickets to another, with a note on each",
  input: {
    from: t.uuid(),
    to: t.uuid(),
    reason: t.string().validate([({ value }) => value.trim() !== "", "Say why."]),
  },
  output: { tickets: t.string({ array: true }) },

  // This SQL has the caller's rights, and its writes run the types' hooks and validators.
  body: ({ input }) =>
    getDB("helpdesk")
      .transaction()
      .execute(async (db) => {
        const moved = await db
          .updateTable("Ticket")
          .set({ assigneeId: input.to })
          .where("assigneeId", "=", input.from)
          .returning(["id", "number"])
          .execute();
        if (moved.length === 0) throw new Error("That agent has no tickets.");
        const notes = moved.map(({ id }) => ({ ticketId: id, text: input.reason }));
        await db.insertInto("Note").values(notes).execute();
        return { tickets: moved.map(({ number }) => number).sort() };
      }),
});
