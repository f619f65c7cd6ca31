import type { output, Typed } from "./field-metadata.js";
import { checkKeys } from "./misuse.js";
import type { StateFlowConfig } from "./state-flow.js";
import type { AppEnv, Unchecked } from "./user.js";

/** What every callback of an executor gets. */
export interface CommonArgs {
  env: AppEnv;
  /** The same on every attempt at one delivery. Unit tests may leave it out. */
  deliveryId?: string;
}

type Callback<Args, Result> = (args: Args & CommonArgs) => Result;

export type TriggerSettings =
  | {
      kind: "event";
      events: string[];
      /** The type, resolver or flow whose events count. */
      source?: { name: string };
      condition?: Callback<Unchecked, unknown>;
    }
  | { kind: "schedule"; cron: string; timezone?: string }
  | {
      kind: "incomingWebhook";
      response?: { body?: Callback<Unchecked, unknown>; statusCode?: number };
    };

export type Trigger<Args> = TriggerSettings & {
  /** Exists for the compiler only. */
  readonly _args?: Args;
};

interface EventArgs<Event> {
  workspaceId: string;
  appNamespace: string;
  namespaceName: string;
  event: Event;
  rawEvent: string;
  eventType: string;
}

interface RecordsByEvent<Row> {
  created: { newRecord: Row };
  updated: { newRecord: Row; oldRecord: Row };
  deleted: { oldRecord: Row };
}

type RecordEvent = keyof RecordsByEvent<unknown>;
type RecordType = Typed & { name: string };

type RecordArgs<Type, Event> = Event extends RecordEvent
  ? EventArgs<Event> & { typeName: string } & RecordsByEvent<output<Type>>[Event]
  : never;

interface RecordOptions<Type, Event> {
  type: Type;
  condition?: Callback<NoInfer<RecordArgs<Type, Event>>, unknown>;
}

function eventsOf(subject: string, events: readonly string[], known: string[]): string[] {
  return events.map((event) => {
    if (known.includes(event)) return `${subject}.${event}`;
    throw new TypeError(`"${event}" is not an event here. The events are ${known.join(", ")}.`);
  });
}

function sourceOf(given: { name: string } | undefined, key: string): { name: string } {
  if (typeof given?.name === "string") return given;
  throw new TypeError(`The trigger needs the ${key} itself under "${key}".`);
}

const CHANGES = ["created", "updated", "deleted"];

export function recordTrigger<Type extends RecordType, const Event extends RecordEvent>(
  options: RecordOptions<Type, Event> & { events: readonly Event[] },
): Trigger<RecordArgs<Type, Event>> {
  checkKeys("A record trigger", options, ["type", "condition", "events"]);
  return {
    kind: "event",
    events: eventsOf("tailordb.type_record", options.events, CHANGES),
    source: sourceOf(options.type, "type"),
    condition: options.condition,
  };
}

type RecordTriggerFactory<Event> = <Type extends RecordType>(
  options: RecordOptions<Type, Event>,
) => Trigger<RecordArgs<Type, Event>>;

export const recordCreatedTrigger: RecordTriggerFactory<"created"> = (options) =>
  recordTrigger({ ...options, events: ["created"] });
export const recordUpdatedTrigger: RecordTriggerFactory<"updated"> = (options) =>
  recordTrigger({ ...options, events: ["updated"] });
export const recordDeletedTrigger: RecordTriggerFactory<"deleted"> = (options) =>
  recordTrigger({ ...options, events: ["deleted"] });

function eventTrigger(
  event: string,
  source: { name: string } | undefined,
  condition: Callback<Unchecked, unknown> | undefined,
): TriggerSettings {
  return { kind: "event", events: [event], source, condition };
}

interface UploadArgs extends EventArgs<"uploaded"> {
  typeName: string;
  metadata: {
    field_name: string;
    /** The record's id. */
    parent_id: string;
    content_type: string;
    size: number;
    sha256sum: string;
    last_uploaded_at: string;
  };
}

export function fileUploadedTrigger(options: {
  type: RecordType;
  condition?: Callback<UploadArgs, unknown>;
}): Trigger<UploadArgs> {
  checkKeys("fileUploadedTrigger()", options, ["type", "condition"]);
  const source = sourceOf(options.type, "type");
  return eventTrigger("tailordb.type_record_file.uploaded", source, options.condition);
}

type StateEvent = "created" | "moved";

interface StateArgs<Event, Name> extends EventArgs<Event> {
  flowName: string;
  stateFlowId: string;
  stateId: string;
  resourceId: string;
  action: Event extends "moved" ? string : null;
  from: Event extends "moved" ? Name : null;
  to: Name;
  userId: string | null;
}

/** Without `flow`, every flow counts, those made through the API included. */
type StateTriggerFactory<Event> = <Name extends string = string>(options?: {
  flow?: StateFlowConfig<Name>;
  condition?: Callback<NoInfer<StateArgs<Event, Name>>, unknown>;
}) => Trigger<StateArgs<Event, Name>>;

function stateTrigger(
  event: StateEvent,
  options: { flow?: { name: string }; condition?: Callback<Unchecked, unknown> } = {},
): TriggerSettings {
  checkKeys("A state trigger", options, ["flow", "condition"]);
  // An import that failed gives undefined, which must not mean every flow.
  const source = "flow" in options ? sourceOf(options.flow, "flow") : undefined;
  return eventTrigger(`stateflow.state.${event}`, source, options.condition);
}

export const stateCreatedTrigger: StateTriggerFactory<"created"> = (options) =>
  stateTrigger("created", options);
export const stateMovedTrigger: StateTriggerFactory<"moved"> = (options) =>
  stateTrigger("moved", options);

type ResolverArgs<Output> = EventArgs<"executed"> & { resolverName: string } & (
    | { success: true; result: output<Output>; error?: undefined }
    | { success: false; result?: undefined; error: string }
  );

export function resolverExecutedTrigger<Output>(options: {
  resolver: { name: string; output: Output };
  condition?: Callback<NoInfer<ResolverArgs<Output>>, unknown>;
}): Trigger<ResolverArgs<Output>> {
  checkKeys("resolverExecutedTrigger()", options, ["resolver", "condition"]);
  const source = sourceOf(options.resolver, "resolver");
  return eventTrigger("pipeline.resolver.executed", source, options.condition);
}

export function scheduleTrigger(options: {
  cron: string;
  timezone?: string;
}): Trigger<{ scheduledTime: string }> {
  checkKeys("scheduleTrigger()", options, ["cron", "timezone"]);
  return { kind: "schedule", ...options };
}

interface WebhookRequest {
  body: Record<string, unknown>;
  headers: Record<string, string>;
  method: string;
  rawBody: string;
  query: Record<string, string>;
}

/** `Request` gives the types of `body` and `headers`, or is the body's type itself. */
type WebhookArgs<Request> = "body" extends keyof Request
  ? Omit<WebhookRequest, keyof Request> & Request
  : Omit<WebhookRequest, "body"> & { body: Request };

type Respond<Request> = Callback<WebhookArgs<Request>, unknown>;

export function incomingWebhookTrigger<Request = WebhookRequest>(
  options: { response?: Respond<Request> | { body?: Respond<Request>; statusCode?: number } } = {},
): Trigger<WebhookArgs<Request>> {
  checkKeys("incomingWebhookTrigger()", options, ["response"]);
  const { response } = options;
  return {
    kind: "incomingWebhook",
    response: typeof response === "function" ? { body: response } : response,
  };
}

type UserTrigger<Event> = Trigger<EventArgs<Event> & { userId: string }>;

export function idpUserTrigger<const Event extends RecordEvent>(options: {
  events: readonly Event[];
}): UserTrigger<Event> {
  return { kind: "event", events: eventsOf("idp.user", options.events, CHANGES) };
}

export function authAccessTokenTrigger<
  const Event extends "issued" | "refreshed" | "revoked",
>(options: { events: readonly Event[] }): UserTrigger<Event> {
  const known = ["issued", "refreshed", "revoked"];
  return { kind: "event", events: eventsOf("auth.access_token", options.events, known) };
}

export const idpUserCreatedTrigger = (): UserTrigger<"created"> =>
  idpUserTrigger({ events: ["created"] });
export const idpUserUpdatedTrigger = (): UserTrigger<"updated"> =>
  idpUserTrigger({ events: ["updated"] });
export const idpUserDeletedTrigger = (): UserTrigger<"deleted"> =>
  idpUserTrigger({ events: ["deleted"] });
export const authAccessTokenIssuedTrigger = (): UserTrigger<"issued"> =>
  authAccessTokenTrigger({ events: ["issued"] });
export const authAccessTokenRefreshedTrigger = (): UserTrigger<"refreshed"> =>
  authAccessTokenTrigger({ events: ["refreshed"] });
export const authAccessTokenRevokedTrigger = (): UserTrigger<"revoked"> =>
  authAccessTokenTrigger({ events: ["revoked"] });
