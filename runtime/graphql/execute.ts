// Runs an operation. Root fields give JSON text, which is joined into the response unparsed.
import {
  defaultFieldResolver,
  executeSync,
  GraphQLError,
  type GraphQLFormattedError,
  type GraphQLSchema,
  isNonNullType,
  Kind,
  type OperationDefinitionNode,
  OperationTypeNode,
} from "graphql";
import { messageOf } from "../../model/errors.js";
import type { Manifest } from "../../model/manifest.js";
import { mayBeOutdated, Outdated } from "../database/layout.js";
import { ApiError, internalError, invitesRetry, type Log } from "../errors.js";
import { logForRequest } from "../observe/log.js";
import { type SpanPlan, traced } from "../observe/spans.js";
import type { Permissions } from "../permissions/access.js";
import { argumentsOf } from "../read/arguments.js";
import { RequestCost } from "../read/cost.js";
import { FORBIDDEN_NULL } from "../read/template.js";
import { resolverFindings } from "../resolvers/fields.js";
import type { RuntimeLimits } from "../settings.js";
import { parseExactJson, stringifyExactJson } from "../../model/values/exact-json.js";
import { Documents, type PreparedDocument, RequestErrors, type Step } from "./documents.js";
import { FieldErrors } from "./field-errors.js";
import { formatted, Progress } from "./progress.js";
import { plainVariables } from "./request-limits.js";
import { ResultBudget } from "./result-budget.js";
import type { ActingContext, RequestContext } from "./root-field.js";
import { buildSchema } from "./schema.js";
import { coerceVariables } from "./variables.js";

export interface GraphqlRequest {
  query: string;
  variables?: Record<string, unknown>;
  operationName?: string;
  /** Lets a read replica answer, if it is a query without resolvers. */
  mayLag?: boolean;
}

/** Of one query, so that its aliases cannot take every thread. */
const RESOLVERS_AT_ONCE = 8;

function formatFailure(error: unknown, log: Log, step?: Step): GraphQLFormattedError {
  const place = step && { nodes: step.nodes, path: [step.key] };
  // The library throws these for arguments that validation cannot judge, such as a null variable.
  if (error instanceof GraphQLError) {
    return formatted(new GraphQLError(error.message, place), "BAD_USER_INPUT");
  }
  const { message, code, cause, blame } =
    error instanceof ApiError ? error : internalError(error, log);
  if (code === "DATABASE_UNAVAILABLE" || code === "OUTCOME_UNKNOWN") {
    log(`${code}: ${messageOf(cause ?? message)}`);
  }
  return { ...new GraphQLError(message, place).toJSON(), extensions: { code, ...blame } };
}

function formatIssues({ issues }: FieldErrors, { nodes, key }: Step): GraphQLFormattedError[] {
  return issues.map(({ code, message, path = [], place }) => ({
    ...new GraphQLError(message, { nodes, path: [key, ...path] }).toJSON(),
    extensions: { code, place },
  }));
}

function isResolver({ field }: Step): boolean {
  return field?.definition.extensions.resolver !== undefined;
}

/** Named from the schema, since aliases and the names of operations are a caller's text. */
function fieldSpan({ operation }: OperationDefinitionNode, { nodes }: Step): SpanPlan {
  const attributes = { "graphql.operation.type": operation };
  return { name: `${operation} ${nodes[0].name.value}`, kind: "internal", attributes };
}

class Execution {
  constructor(
    private readonly schema: GraphQLSchema,
    private readonly document: PreparedDocument,
    private readonly operation: OperationDefinitionNode,
    private readonly givenVariables: () => Record<string, unknown>,
    private readonly context: RequestContext,
    private readonly progress: Progress,
    private readonly log: Log,
  ) {}

  async response(steps: Step[]): Promise<string> {
    const { progress } = this;
    progress.keys = steps.map(({ key }) => key);
    const pending = steps.filter(({ key }) => !progress.answers.has(key));
    if (pending.length === 1 || this.operation.operation === OperationTypeNode.MUTATION) {
      for (const step of pending) await this.run(step);
    } else {
      const resolvers = pending.filter(isResolver);
      const runResolvers = async (): Promise<void> => {
        for (let step; (step = resolvers.shift());) await this.run(step);
      };
      const running = [
        ...pending.filter((step) => !isResolver(step)).map((step) => this.run(step)),
        ...resolvers.slice(0, RESOLVERS_AT_ONCE).map(runResolvers),
      ];
      // No resolver may still be running when a newer revision goes on.
      for (const outcome of await Promise.allSettled(running)) {
        if (outcome.status === "rejected") throw outcome.reason;
      }
    }
    return progress.response();
  }

  private async run(step: Step): Promise<void> {
    // A resolver tells of its own effects.
    const writes = this.operation.operation === OperationTypeNode.MUTATION && !isResolver(step);
    const onEffect = writes ? this.context.invocation.onEffect : undefined;
    let json = "null";
    try {
      json = await traced(
        () => fieldSpan(this.operation, step),
        () => this.answer(step),
      );
      onEffect?.();
    } catch (error) {
      if (error instanceof Outdated) throw error;
      // A resolver may have had an effect before it failed, so it alone can say to start again.
      const repeatable = !isResolver(step) && mayBeOutdated(error);
      if (repeatable && (await this.context.isOutdated())) throw new Outdated();
      if (!(error instanceof ApiError && invitesRetry(error.code))) onEffect?.();
      const errors =
        error instanceof FieldErrors
          ? formatIssues(error, step)
          : [formatFailure(error, this.log, step)];
      this.progress.errors.push(...errors);
    }
    const forbidden = json === "null" && isNonNullType(step.field?.definition.type);
    this.progress.answers.set(step.key, forbidden ? undefined : json);
  }

  private async answer(step: Step): Promise<string> {
    if (!step.field) return this.complete(step, null, "name");
    const { definition, run } = step.field;
    const args = argumentsOf(definition, step.nodes[0], this.context.variables);
    const answer = await run(this.context, args);
    if (typeof answer !== "string") {
      const json = this.complete(step, answer.value, "name");
      return isResolver(step) ? this.context.results.take([[json]]) : json;
    }
    if (!answer.includes(FORBIDDEN_NULL)) return answer;
    return this.complete(step, parseExactJson(answer.replaceAll(FORBIDDEN_NULL, "null")), "alias");
  }

  /** Has the library pick one field's selection from `value`, and carry forbidden nulls upwards. */
  private complete(step: Step, value: unknown, keyedBy: "name" | "alias"): string {
    const selectionSet = { kind: Kind.SELECTION_SET, selections: step.nodes } as const;
    const definitions = [
      { ...this.operation, selectionSet },
      ...Object.values(this.document.fragments),
    ];
    const { data, errors = [] } = executeSync({
      schema: this.schema,
      document: { kind: Kind.DOCUMENT, definitions },
      variableValues: this.givenVariables(),
      fieldResolver(source: Record<string, unknown>, args, context, info) {
        if (!info.path.prev) return value;
        if (keyedBy === "alias") return source[info.path.key];
        return defaultFieldResolver(source, args as unknown, context, info);
      },
    });
    const ofField = isResolver(step) ? "RESOLVER_FAILED" : "STORED_DATA_INVALID";
    const code = step.field ? ofField : "BAD_USER_INPUT";
    for (const error of errors) this.progress.errors.push(formatted(error, code));
    return stringifyExactJson(data?.[step.key]);
  }
}

/** The GraphQL API of one revision. */
export class GraphqlApi {
  readonly schema: GraphQLSchema;
  private readonly documents: Documents;
  private readonly hideSuggestions: boolean;

  constructor(
    manifest: Manifest,
    permissions: Permissions,
    private readonly limits: RuntimeLimits,
    private readonly log: Log,
  ) {
    this.schema = buildSchema(manifest, permissions);
    for (const { message } of resolverFindings(manifest, this.schema)) log(message);
    this.hideSuggestions = manifest.app.disableIntrospection ?? false;
    this.documents = new Documents(this.schema, limits, !this.hideSuggestions);
  }

  /**
   * Gives the response's JSON text. Every failure is reported in it, except that `Outdated` is
   * thrown for a newer revision to go on from `progress`.
   */
  async execute(
    request: GraphqlRequest,
    services: ActingContext,
    progress: Progress,
  ): Promise<string> {
    const { schema, hideSuggestions } = this;
    const log = logForRequest(this.log, services.invocation.requestId);
    try {
      const document = this.documents.prepare(request.query);
      const operation = document.operation(request.operationName);
      const sent = request.variables ?? {};
      const variables = coerceVariables(schema, operation, sent, this.limits, hideSuggestions);
      const given = (): Record<string, unknown> => plainVariables(sent, this.limits);
      const results = new ResultBudget(this.limits.maxResultLength);
      const steps = document.steps(operation, variables);
      // A query without resolvers starts again, so that one revision gives all of its answer.
      const hasEffects =
        operation.operation === OperationTypeNode.MUTATION || steps.some(isResolver);
      const { database, invocation } = services;
      const lags = request.mayLag && !hasEffects;
      const reader = lags ? database.laggingReader(invocation.revision) : database;
      const cost = new RequestCost(this.limits);
      const context = { ...services, reader, variables, results, cost };
      const kept = hasEffects ? progress : new Progress();
      const execution = new Execution(schema, document, operation, given, context, kept, log);
      return await execution.response(steps);
    } catch (error) {
      if (error instanceof Outdated) throw error;
      // The client may have learnt of a release before this process has.
      const misfit = error instanceof RequestErrors && error.code !== "GRAPHQL_PARSE_FAILED";
      if (misfit && (await services.isOutdated())) throw new Outdated();
      const errors =
        error instanceof RequestErrors
          ? error.errors.map((item) => formatted(item, error.code))
          : [formatFailure(error, log)];
      return progress.abandon(errors);
    }
  }
}
