import type { Invoker } from "./auth.js";
import type { Script, SecretReference } from "./script.js";

export interface EventTrigger {
  kind: "event";
  /** Such as `tailordb.type_record.created`. */
  events: string[];
  /** The type or resolver whose events count; every one that publishes when absent. */
  source?: { namespace?: string; name: string };
  condition?: Script;
}

export interface ScheduleTrigger {
  kind: "schedule";
  cron: string;
  /** UTC when absent. */
  timezone?: string;
}

export interface IncomingWebhookTrigger {
  kind: "incomingWebhook";
  response?: { body?: Script; statusCode?: number };
}

export type Trigger = EventTrigger | ScheduleTrigger | IncomingWebhookTrigger;

export interface FunctionTarget {
  kind: "function" | "jobFunction";
  script: Script;
  invoker?: Invoker;
}

export interface GraphqlTarget {
  kind: "graphql";
  query: string;
  appName?: string;
  variables?: Script;
  invoker?: Invoker;
}

export interface WebhookTarget {
  kind: "webhook";
  url: Script;
  body?: Script;
  headers?: { name: string; value: string | SecretReference }[];
  secret?: SecretReference;
}

export interface WorkflowTarget {
  kind: "workflow";
  workflow: string;
  args?: Script;
  invoker?: Invoker;
}

export type Target = FunctionTarget | GraphqlTarget | WebhookTarget | WorkflowTarget;

export interface ExecutorDefinition {
  /** The app's name, which keeps two apps' executors apart in one database. */
  namespace: string;
  name: string;
  description?: string;
  disabled?: boolean;
  trigger: Trigger;
  target: Target;
}
