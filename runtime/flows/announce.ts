import type { Transaction } from "../database/database.js";
import type { EventSource } from "../events/index.js";
import type { Invocation } from "../logic/invocation.js";

interface Change {
  stateFlowId: string;
  stateId: string;
  resourceId: string;
  /** Both null for a new state. */
  action: string | null;
  from: string | null;
  to: string;
}

/** Publishes a new state or a move, in the transaction that makes it. */
export function announce(
  transaction: Transaction,
  invocation: Invocation,
  flow: EventSource,
  change: Change,
): Promise<void> {
  const name = change.from === null ? "stateflow.state.created" : "stateflow.state.moved";
  const payload = { flowName: flow.name, ...change, userId: invocation.caller.id };
  return invocation.revision.events.publish(
    transaction,
    { name, source: flow, payload },
    invocation,
  );
}
