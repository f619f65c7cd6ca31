import type { Transaction } from "../database/database.js";
import { mayBeOutdated } from "../database/layout.js";
import { ApiError } from "../errors.js";
import type { ActingContext } from "../graphql/root-field.js";

/** Hides a failure from the database's retries. */
class Final extends Error {}

/** Runs `work` at most once, since rows that it has reported or sent cannot be taken back. */
export async function inOneTransaction(
  context: ActingContext,
  work: (transaction: Transaction) => Promise<void>,
): Promise<void> {
  try {
    await context.database.write(async (transaction) => {
      // A pooled connection that has died is still replaced here.
      await transaction.query({ text: "SELECT", values: [] });
      await work(transaction).catch((cause: unknown) => {
        throw new Final(undefined, { cause });
      });
    });
  } catch (error) {
    const cause = error instanceof Final ? error.cause : error;
    if (!mayBeOutdated(cause) || !(await context.isOutdated())) throw cause;
    const message = "A deploy has changed the tables meanwhile. Nothing was written: try again.";
    throw new ApiError("CONFLICT", message, { cause });
  }
}
