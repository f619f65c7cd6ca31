import type { DocumentNode } from "graphql";
import type { SourceLocation } from "../../model/errors.js";
import type {
  ExecutorDefinition,
  Invoker,
  ResolverDefinition,
  Script,
  Target,
  Trigger,
  ValueField,
  ValueType,
} from "../../model/manifest.js";
import { memberKey } from "../../model/members.js";
import type { ExecutorConfig, Invoked, Operation } from "../executor.js";
import type { FieldMap, FieldShape } from "../field-metadata.js";
import type { ResolverConfig } from "../resolver.js";
import type { TriggerSettings } from "../triggers.js";
import type { Context } from "./context.js";
import { convertValidators, type DeclaredType, publishesEvents } from "./convert-type.js";
import type { Steps } from "./places.js";

export type DeclaredResolver = ResolverConfig<FieldMap | undefined, FieldShape> & Invoked;
export type DeclaredExecutor = ExecutorConfig<unknown, Operation<unknown>>;

/** What an author calls a key of the Manifest. */
function asWritten(step: Steps[number]): Steps {
  if (step === "invoker") return ["authInvoker", step];
  return [step === "target" ? "operation" : step];
}

function convertInvoker({ authInvoker, invoker }: Invoked): Invoker | undefined {
  const given = authInvoker ?? (invoker === "eventUser" ? undefined : invoker);
  if (typeof given === "string") return { machineUser: given };
  return given && { auth: given.namespace, machineUser: given.machineUserName };
}

function convertValue(
  context: Context,
  field: FieldShape,
  label: string,
  isInput: boolean,
): ValueType {
  const { typeName, description, required, array, scale, allowedValues, hooks } = field.metadata;
  const validate = isInput ? convertValidators(context, field, label) : [];
  return {
    ...{ typeName, description, array, scale },
    type: field.type as ValueType["type"],
    required: required && !(isInput && hooks?.create),
    values: allowedValues,
    fields: convertMembers(context, field.fields, label, isInput),
    validate,
    validatesWhole: field.stored && array && validate.length > 0,
  };
}

function convertMembers(
  context: Context,
  fields: FieldShape["fields"],
  label: string,
  isInput: boolean,
): ValueField[] {
  return Object.entries(fields).map(([name, field]) => ({
    name,
    ...convertValue(context, field, `${label}.${name}`, isInput),
  }));
}

export function convertResolver(
  context: Context,
  namespace: string,
  resolver: DeclaredResolver,
): ResolverDefinition {
  const { name, description, operation, publishEvents } = resolver;
  const locate = (steps: Steps): SourceLocation | undefined =>
    context.places.of(resolver, "resolver", steps);
  context.locators.set(memberKey("resolver", { namespace, name }), (path) =>
    locate(path[0] === "body" && path.length > 1 ? path.slice(1).flatMap(asWritten) : path),
  );
  const script = context.bundler.bundle(resolver.body, {
    role: "service",
    label: `The resolver ${name}`,
    receiver: resolver,
    locate: () => locate(["body"]),
  });
  return {
    ...{ namespace, name, description, operation, publishEvents },
    input: convertMembers(context, resolver.input ?? {}, name, true),
    output: convertValue(context, resolver.output, name, false),
    body: { kind: "function", script, invoker: convertInvoker(resolver) },
  };
}

/** A `gql` tag gives a parsed document, or an object that prints as its text. */
function queryText(query: unknown): string {
  return (query as DocumentNode | undefined)?.loc?.source.body ?? String(query);
}

class ExecutorConverter {
  constructor(
    private readonly context: Context,
    private readonly executor: DeclaredExecutor,
    private readonly namespaces: ReadonlyMap<unknown, string>,
  ) {}

  readonly locate = (steps: Steps): SourceLocation | undefined =>
    this.context.places.of(this.executor, "executor", steps.flatMap(asWritten));

  trigger(trigger: TriggerSettings): Trigger {
    if (trigger.kind === "incomingWebhook") {
      const { body, statusCode } = trigger.response ?? {};
      const response = { body: body && this.script(body, "trigger", "response"), statusCode };
      return { kind: trigger.kind, response: trigger.response && response };
    }
    if (trigger.kind !== "event") return trigger;
    const { source, condition } = trigger;
    if (source && this.refusesEvents(source)) {
      const message = `${source.name} has publishEvents: false, so ${this.executor.name} would never run.`;
      this.context.report("error", message, this.locate(["trigger"]));
    }
    return {
      ...trigger,
      source: source && { namespace: this.namespaces.get(source), name: source.name },
      condition: condition && this.script(condition, "trigger", "condition"),
    };
  }

  target(operation: Operation<unknown>): Target {
    const script = (given: unknown, key: string): Script => this.script(given, "operation", key);
    const valueOrScript = (given: unknown, key: string): Script =>
      typeof given === "function" ? script(given, key) : { js: `(${JSON.stringify(given)})` };
    if (operation.kind === "webhook") {
      const body = operation.requestBody ?? operation.body;
      return {
        kind: operation.kind,
        url: valueOrScript(operation.url, "url"),
        body: body && script(body, "requestBody"),
        headers: Object.entries(operation.headers ?? {}).map(([name, value]) => ({ name, value })),
      };
    }
    const invoker = convertInvoker(operation);
    switch (operation.kind) {
      case "graphql": {
        const { kind, appName, query, variables } = operation;
        const bundled = variables && script(variables, "variables");
        return { kind, appName, query: queryText(query), variables: bundled, invoker };
      }
      case "workflow": {
        const { kind, workflow, args } = operation;
        const bundled = args === undefined ? undefined : valueOrScript(args, "args");
        return { kind, workflow: workflow.name, args: bundled, invoker };
      }
      default:
        return { kind: operation.kind, script: script(operation.body, "body"), invoker };
    }
  }

  private refusesEvents(source: object): boolean {
    const publishes = this.context.places.declares(source, "type")
      ? publishesEvents(source as DeclaredType)
      : (source as DeclaredResolver).publishEvents;
    return publishes === false;
  }

  private script(given: unknown, part: "trigger" | "operation", key: string): Script {
    return this.context.bundler.bundle(given, {
      role: "service",
      label: `The ${key} of the executor ${this.executor.name}`,
      receiver: this.executor[part],
      locate: () => this.locate([part, key]),
    });
  }
}

/** `namespaces` holds the namespace that each type, resolver and flow was found in. */
export function convertExecutor(
  context: Context,
  app: string,
  executor: DeclaredExecutor,
  namespaces: ReadonlyMap<unknown, string>,
): ExecutorDefinition {
  const converter = new ExecutorConverter(context, executor, namespaces);
  const { name, description, disabled } = executor;
  context.locators.set(memberKey("executor", { namespace: app, name }), converter.locate);
  return {
    ...{ namespace: app, name, description, disabled },
    trigger: converter.trigger(executor.trigger),
    target: converter.target(executor.operation),
  };
}
