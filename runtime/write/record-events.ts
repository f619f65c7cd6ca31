import type { TypeDefinition } from "../../model/manifest.js";
import type { Values } from "../../model/values/value.js";
import type { AppEvents } from "../events/index.js";
import type { Invocation } from "../logic/invocation.js";
import { declaredPart } from "./stored-record.js";

/** A create has no `stored`, and a delete no `record`. */
export interface RecordChange {
  id: string;
  record?: Values;
  stored?: Values;
}

const EVENT_NAMES = {
  created: "tailordb.type_record.created",
  updated: "tailordb.type_record.updated",
  deleted: "tailordb.type_record.deleted",
};

/** Nothing if nobody listens. */
export function recordEvents(
  cause: Invocation,
  type: TypeDefinition,
  action: keyof typeof EVENT_NAMES,
  changes: RecordChange[],
): AppEvents | undefined {
  const name = EVENT_NAMES[action];
  if (!cause.revision.events.wanted(name, type)) return undefined;
  const payloads = changes.map(({ id, record, stored }) => ({
    typeName: type.name,
    ...(stored && { oldRecord: { id, ...declaredPart(type.fields, stored) } }),
    ...(record && { newRecord: record }),
  }));
  return { name, source: type, payloads };
}
