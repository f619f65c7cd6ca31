import { didYouMean } from "../../model/errors.js";
import type {
  FieldType,
  FunctionBody,
  Pipeline,
  PipelineStep,
  ResolverDefinition,
  Script,
  ValueField,
  ValueType,
} from "../../model/manifest.js";
import type { CueValue } from "../cue-value.js";
import type { Conversion } from "./conversion.js";
import { inspectQuery } from "./graphql-document.js";
import { enumValuesOf, functionOf, invokerOf, scriptOf } from "./parts.js";
import { callOf } from "./services.js";

const SCALARS = new Map<string, FieldType>([
  ["ID", "uuid"],
  ["String", "string"],
  ["Int", "integer"],
  ["Float", "float"],
  ["Boolean", "boolean"],
  ["Date", "date"],
  ["DateTime", "datetime"],
  ["Time", "time"],
  ["Decimal", "decimal"],
]);

function valueTypeOf(holder: CueValue, to: Conversion): ValueType {
  const type = holder.get("Type");
  const [kind, typeName] = [type.text("Kind"), type.text("Name")];
  const common = {
    description: holder.text("Description"),
    required: holder.flag("Required"),
    array: holder.flag("Array"),
  };
  if (kind === "EnumType") return { type: "enum", typeName, ...common, values: enumValuesOf(type) };
  const scalar = SCALARS.get(typeName);
  if (scalar) return { type: scalar, ...common };
  if (kind.endsWith("ScalarType")) {
    const guess = didYouMean(typeName, SCALARS.keys());
    to.report.error(type, `There is no scalar type "${typeName}".${guess}`);
  }
  return { type: "nested", typeName, ...common, fields: valueFieldsOf(type.list("Fields"), to) };
}

/** Published apps repeat a field within one type; the first one counts. */
function valueFieldsOf(fields: CueValue[], to: Conversion): ValueField[] {
  const byName = new Map<string, ValueField>();
  for (const field of fields) {
    const name = field.text("Name");
    if (byName.has(name)) to.report.warning(field, "This field is listed twice; the first counts.");
    else byName.set(name, to.from(field, { name, ...valueTypeOf(field, to) }));
  }
  return [...byName.values()];
}

function surroundingScripts(
  owner: CueValue,
): Pick<PipelineStep, "preScript" | "preHook" | "postScript" | "postHook"> {
  return {
    preScript: scriptOf(owner.get("PreScript")),
    preHook: scriptOf(owner.get("PreHook")),
    postScript: scriptOf(owner.get("PostScript")),
    postHook: scriptOf(owner.get("PostHook")),
  };
}

function stepOf(step: CueValue, to: Conversion): PipelineStep {
  const operation = step.get("Operation");
  return to.from(step, {
    name: step.text("Name"),
    description: step.text("Description"),
    operation: operation.given
      ? {
          query: operation.text("Query"),
          appName: operation.text("AppName"),
          url: operation.text("Url"),
        }
      : undefined,
    service: step.get("Service").given ? callOf(step.get("Service")) : undefined,
    invoker: invokerOf(step.get("Invoker")),
    test: scriptOf(step.get("Test")),
    forEach: scriptOf(step.get("ForEach")),
    preValidation: scriptOf(step.get("PreValidation")),
    ...surroundingScripts(step),
    postValidation: scriptOf(step.get("PostValidation")),
    contextData: step.text("ContextData"),
    skipOperationOnError: step.flag("SkipOperationOnError"),
  });
}

const PIPELINE_KEYS = ["Pipelines", "PreScript", "PreHook", "PostScript", "PostHook", "OnError"];

function bodyOf(
  resolver: CueValue,
  authorization: Script | undefined,
  to: Conversion,
): Pipeline | FunctionBody {
  const [given, invoker] = [resolver.get("Function"), resolver.get("Invoker")];
  if (given.given) {
    for (const value of PIPELINE_KEYS.map((key) => resolver.get(key))) {
      if (value.given) to.report.error(value, "A resolver that has a Function cannot have this.");
    }
    const script = functionOf(given, to.report);
    return to.from(resolver, {
      kind: "function",
      authorization,
      script,
      invoker: invokerOf(invoker),
    });
  }
  if (invoker.given) to.report.error(invoker, "This goes with a Function. Give each step its own.");
  return {
    kind: "pipeline",
    authorization,
    steps: resolver.list("Pipelines").map((step) => stepOf(step, to)),
    ...surroundingScripts(resolver),
    onError: resolver.text("OnError"),
  };
}

export function resolverOf(
  namespace: string,
  resolver: CueValue,
  to: Conversion,
): ResolverDefinition {
  const steps = resolver.list("Pipelines");
  const queries = steps
    .flatMap((step) => [step.get("Operation"), step.get("Service")])
    .filter((operation) => operation.get("Query").given)
    .map((operation) => inspectQuery(operation, to.report));
  const writes = steps.some((step) => /^(P|DELETE)/.test(step.get("Service").text("Method")));
  const inferred = writes || queries.some(({ mutates }) => mutates) ? "mutation" : "query";
  const authorization = scriptOf(resolver.get("Authorization"));
  if (!authorization) {
    const text = "This is blank. Leave it out, or use pipeline.#AuthInsecure to admit everyone.";
    to.report.error(resolver.get("Authorization"), text);
  }
  return to.from(resolver, {
    namespace,
    name: resolver.text("Name"),
    description: resolver.text("Description"),
    operation: (resolver.text("OperationType") || inferred) as ResolverDefinition["operation"],
    input: valueFieldsOf(resolver.list("Inputs"), to),
    output: to.from(resolver.get("Response"), valueTypeOf(resolver.get("Response"), to)),
    body: bodyOf(resolver, authorization, to),
    publishEvents: resolver.flag("PublishExecutionEvents"),
  });
}
