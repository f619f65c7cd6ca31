// Which executors, of any app in the database, hear which events.
import type { Neighbour } from "../../catalog/served-app.js";
import type { EventTrigger, ExecutorDefinition, Manifest } from "../../model/manifest.js";

/** The type, resolver, flow or auth service that an event is about. */
export interface EventSource {
  namespace: string;
  name: string;
}

/** Types and resolvers publish only when told to, or when an executor names them. */
function publishes(manifest: Manifest, event: string, source: EventSource): boolean {
  const isSource = ({ namespace, name }: EventSource): boolean =>
    namespace === source.namespace && name === source.name;
  if (event.startsWith("tailordb.")) {
    return manifest.types.find(isSource)?.settings?.publishEvents === true;
  }
  if (event.startsWith("pipeline."))
    return manifest.resolvers.find(isSource)?.publishEvents === true;
  return true;
}

/** Whether the source is part of the other app's API too. */
function isVisible(neighbour: Neighbour, event: string, { namespace }: EventSource): boolean {
  if (event.startsWith("tailordb.")) return neighbour.databases.includes(namespace);
  if (event.startsWith("pipeline.")) return neighbour.resolvers.includes(namespace);
  return event.startsWith("auth.") && neighbour.auth === namespace;
}

function familyOf(event: string): string | undefined {
  return event.split(".")[0];
}

function names(
  { events, source: named }: EventTrigger,
  event: string,
  source: EventSource,
): boolean {
  return (
    named?.name === source.name &&
    (named.namespace ?? source.namespace) === source.namespace &&
    events.some((one) => familyOf(one) === familyOf(event))
  );
}

export function findListeners(
  manifest: Manifest,
  neighbours: Neighbour[],
  event: string,
  source: EventSource,
): ExecutorDefinition[] {
  const executors = [manifest, ...neighbours.filter((other) => isVisible(other, event, source))]
    .flatMap((app) => app.executors)
    .filter(({ disabled }) => !disabled);
  const published =
    publishes(manifest, event, source) ||
    executors.some(({ trigger }) => trigger.kind === "event" && names(trigger, event, source));
  return executors.filter(
    ({ trigger }) =>
      trigger.kind === "event" &&
      trigger.events.includes(event) &&
      (trigger.source ? names(trigger, event, source) : published),
  );
}
