import { createWorkflow, createWorkflowJob, defineWaitPoint } from "selvage";
import { getDB } from "../generated/db";

export const rating = defineWaitPoint<{ ticketId: string }, number>("rating");

export const recordRating = createWorkflowJob({
  name: "record-rating",
  body: async ({ ticketId, stars }: { ticketId: string; stars: number }) => {
    await getDB("helpdesk")
      .updateTable("Ticket")
      .set({ stars })
      .where("id", "=", ticketId)
      .execute();
  },
});

// The run holds nothing while it waits, and outlives restarts and deploys.
export const awaitRating = createWorkflowJob({
  name: "await-rating",
  body: async ({ ticketId }: { ticketId: string }) => {
    const stars = await rating.wait({ ticketId });
    await recordRating.trigger({ ticketId, stars });
    return { stars };
  },
});

export default createWorkflow({
  name: "survey",
  mainJob: awaitRating,
  retryPolicy: { maxRetries: 3, initialBackoff: "1s", maxBackoff: "1m", backoffMultiplier: 4 },
});
