// Finds the place in a form where each of the API's refusals belongs.
import { RequestError } from "../api/errors.js";
import type { Row } from "../relations/labels.js";
import { type Members, valueAt } from "./drafts.js";
import type { Issues } from "./input.js";

export interface Refusal {
  issues: Issues;
  /** What concerns no one field. */
  error?: Error;
}

export function fieldsOf(error: unknown): string[] {
  const fields = error instanceof RequestError ? error.faults[0]?.extensions?.fields : undefined;
  return (fields as string[] | undefined) ?? [];
}

export function refusalOf(error: Error, values: Members): Refusal {
  // A hook can make members that the form does not show.
  const shown = fieldsOf(error).filter((path) => valueAt(values, path) !== undefined);
  if (!(error instanceof RequestError) || shown.length === 0) return { issues: new Map(), error };
  const reason = String(error.faults[0]?.extensions?.reason);
  return { issues: new Map(shown.map((path) => [path, reason])) };
}

/** One bad item makes a whole list read as null, so writing the list would lose the good ones. */
export function assertNothingUnseen(input: Row, unread: RequestError | undefined): void {
  const fields = Object.keys(input).filter((name) =>
    unread?.faults.some(({ path }) => path?.[1] === name),
  );
  if (fields.length === 0) return;
  const reason =
    "Its stored value cannot be read, and saving would replace all of it. Repair it with SQL or the API.";
  throw new RequestError([{ message: reason, extensions: { fields, reason } }]);
}
