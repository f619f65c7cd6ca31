import type { Manifest } from "../../model/manifest.js";
import type { Transaction } from "../database/database.js";
import type { Invocation } from "../logic/invocation.js";

/** The type, resolver or flow that an event is about. */
export interface EventSource {
  namespace: string;
  name: string;
}

export interface AppEvent {
  /** Such as `tailordb.type_record.created`. */
  name: string;
  source: EventSource;
  /** Without `workspaceId` and `namespaceName`, which every event has. */
  payload: Record<string, unknown>;
}

/** Queues one revision's events for the executors that listen. */
export class Events {
  constructor(readonly manifest: Manifest) {}

  /** Whether `publish` would queue anything. */
  wanted(_name: string, _source: EventSource): boolean {
    return false;
  }

  /** The event is delivered only if `transaction` commits. */
  publish(_transaction: Transaction, _event: AppEvent, _cause: Invocation): Promise<void> {
    return Promise.resolve();
  }
}
