import type { Invoker } from "./auth.js";
import type { Script } from "./script.js";
import type { ServiceCall } from "./service.js";
import type { EnumValue, FieldType, Validator } from "./type.js";

/** The type of a resolver's argument or result. */
export interface ValueType {
  type: FieldType;
  /** The GraphQL name of an enum or object; derived from the resolver's name when absent. */
  typeName?: string;
  description?: string;
  required?: boolean;
  array?: boolean;
  scale?: number;
  values?: EnumValue[];
  fields?: ValueField[];
  validate?: Validator[];
  /** The validators of an array get it whole, as those of a stored field do, not item by item. */
  validatesWhole?: boolean;
}

export interface ValueField extends ValueType {
  name: string;
}

export interface PipelineStep {
  name: string;
  description?: string;
  operation?: { query: string; appName?: string; url?: string };
  /** In place of an operation. */
  service?: ServiceCall;
  invoker?: Invoker;
  test?: Script;
  forEach?: Script;
  preValidation?: Script;
  preScript?: Script;
  preHook?: Script;
  postScript?: Script;
  postHook?: Script;
  postValidation?: Script;
  /** JSON text, which scripts see parsed as `context.data`. */
  contextData?: string;
  skipOperationOnError?: boolean;
}

export interface Pipeline {
  kind: "pipeline";
  authorization?: Script;
  preScript?: Script;
  preHook?: Script;
  steps: PipelineStep[];
  postScript?: Script;
  postHook?: Script;
  onError?: string;
}

export interface FunctionBody {
  kind: "function";
  /** Who may call it; everyone when absent. */
  authorization?: Script;
  script: Script;
  invoker?: Invoker;
}

export interface ResolverDefinition {
  namespace: string;
  name: string;
  description?: string;
  operation: "query" | "mutation";
  input?: ValueField[];
  output: ValueType;
  body: Pipeline | FunctionBody;
  publishEvents?: boolean;
}
