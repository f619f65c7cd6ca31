// A write queues events for the executors that its replica knows of.
import { type Entry, entryKey } from "../../../catalog/definitions.js";
import type { Inspection } from "../inspect.js";

/** Each stands for events that are queued because of the entry. */
function subscriptionsOf(entry: Entry): string[] {
  const key = entryKey(entry);
  if (entry.kind === "type") return entry.definition.settings?.publishEvents ? [key] : [];
  if (entry.kind !== "executor") return [];
  const { trigger, disabled } = entry.definition;
  if (trigger.kind !== "event" || disabled) return [];
  const { namespace, name } = trigger.source ?? {};
  return trigger.events.map((event) => JSON.stringify([key, event, namespace, name]));
}

/** Whether releasing `entries` calls for events that the released revision does not queue. */
export function addsListeners(entries: Entry[], { released }: Inspection): boolean {
  const known = new Set([...released.values()].flatMap(({ entry }) => subscriptionsOf(entry)));
  return entries.flatMap(subscriptionsOf).some((subscription) => !known.has(subscription));
}
