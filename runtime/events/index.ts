import type { Neighbour } from "../../catalog/served-app.js";
import type { Manifest } from "../../model/manifest.js";
import type { Transaction } from "../database/database.js";
import { Parameters } from "../database/statement.js";
import { type EventOccurrence, recipientOf } from "../executors/tasks.js";
import { fanOutSql, NOTIFY_EVERY_MS, type Recipient } from "../jobs/queue.js";
import type { Invocation } from "../logic/invocation.js";
import { type EventSource, findListeners } from "./listeners.js";

export type { EventSource };

export interface AppEvent {
  /** Such as `tailordb.type_record.created`. */
  name: string;
  source: EventSource;
  /** Without `workspaceId` and `namespaceName`, which every event has. */
  payload: Record<string, unknown>;
}

/** Events of one name and source. */
export type AppEvents = Omit<AppEvent, "payload"> & { payloads: AppEvent["payload"][] };

/** Queues one revision's events for the executors that listen. */
export class Events {
  private readonly recipients = new Map<string, Recipient[]>();
  private notifiedAt = -Infinity;

  constructor(
    private readonly manifest: Manifest,
    private readonly hasQueue: boolean,
    private readonly neighbours: Neighbour[] = [],
  ) {}

  /** Whether `publish` would queue anything. */
  wanted(name: string, source: EventSource): boolean {
    return this.recipientsOf(name, source).length > 0;
  }

  /** The event is delivered only if `transaction` commits. */
  publish(transaction: Transaction, event: AppEvent, cause: Invocation): Promise<void> {
    return this.publishAll(transaction, { ...event, payloads: [event.payload] }, cause);
  }

  async publishAll(transaction: Transaction, events: AppEvents, cause: Invocation): Promise<void> {
    if (events.payloads.length === 0 || !this.wanted(events.name, events.source)) return;
    const parameters = new Parameters();
    await transaction.query(parameters.statement(this.sql(events, cause, parameters)));
  }

  /** An `INSERT` that queues the events, for a write's own `WITH` clause. */
  sql({ name, source, payloads }: AppEvents, cause: Invocation, parameters: Parameters): string {
    const occurrences = payloads.map((data): EventOccurrence => ({
      kind: "event",
      event: name,
      source: { namespace: source.namespace, name: source.name },
      data,
      caller: cause.caller,
      auth: this.manifest.auth?.name ?? null,
      depth: cause.depth,
    }));
    const now = performance.now();
    const notify = now - this.notifiedAt >= NOTIFY_EVERY_MS;
    if (notify) this.notifiedAt = now;
    return fanOutSql(this.recipientsOf(name, source), occurrences, notify, parameters);
  }

  private recipientsOf(name: string, source: EventSource): Recipient[] {
    const { manifest, hasQueue, neighbours } = this;
    if (!hasQueue || manifest.executors.length + neighbours.length === 0) return [];
    const key = `${name} ${source.namespace}/${source.name}`;
    let recipients = this.recipients.get(key);
    if (!recipients) {
      recipients = findListeners(manifest, neighbours, name, source).map(recipientOf);
      this.recipients.set(key, recipients);
    }
    return recipients;
  }
}
