// Parses, validates and compiles documents, and remembers the results for one revision.
import {
  type DocumentNode,
  type FragmentDefinitionNode,
  GraphQLError,
  type GraphQLObjectType,
  type GraphQLSchema,
  Kind,
  NoSchemaIntrospectionCustomRule,
  type OperationDefinitionNode,
  parse,
  Source,
  specifiedRules,
  validate,
  visit,
} from "graphql";
import { collectFields } from "graphql/execution/collectFields.js";
import { LRUCache } from "lru-cache";
import { ApiError, type ErrorCode } from "../errors.js";
import type { Selected } from "../read/selection.js";
import { withCurrentTypeNames } from "./old-names.js";
import { checkNesting, checkSelections, type DocumentLimits } from "./request-limits.js";
import { withRewrites } from "./rewrites.js";
import type { Plan, Run } from "./root-field.js";

/** A request that fails as a whole, before any field runs. */
export class RequestErrors extends Error {
  constructor(
    readonly code: ErrorCode,
    readonly errors: readonly GraphQLError[],
  ) {
    super(errors[0]?.message);
  }
}

export interface Step {
  key: string;
  nodes: Selected["nodes"];
  /** Absent for `__typename`, `__schema` and `__type`, which GraphQL answers itself. */
  field?: { definition: Selected["definition"]; run: Run };
}

const MAX_DOCUMENTS = 1000;
/** In characters of source. A syntax tree and its SQL take some fifty bytes for each. */
const MAX_CACHED_SIZE = 1_000_000;
const SIZE_OF_A_FIELD = 10;
const MAX_VARIANTS = 16;
/** All that the library says when comparing fields of one name has used up its budget. */
const TOO_MANY_COMPARISONS = "Validation aborted.";

export class PreparedDocument {
  readonly fragments = Object.create(null) as Record<string, FragmentDefinitionNode>;
  private readonly operations: OperationDefinitionNode[] = [];
  /** The variables of `@skip` and `@include`. Each mix of their values compiles differently. */
  private readonly switches = new Set<string>();
  private readonly variants = new Map<string, Step[]>();

  constructor(
    private readonly schema: GraphQLSchema,
    document: DocumentNode,
  ) {
    for (const definition of document.definitions) {
      if (definition.kind === Kind.OPERATION_DEFINITION) this.operations.push(definition);
      if (definition.kind === Kind.FRAGMENT_DEFINITION) {
        this.fragments[definition.name.value] = definition;
      }
    }
    visit(document, {
      Directive: (directive) => {
        for (const { value } of directive.arguments ?? []) {
          if (value.kind === Kind.VARIABLE) this.switches.add(value.name.value);
        }
      },
    });
  }

  operation(name: string | undefined): OperationDefinitionNode {
    const [operation, other] = this.operations.filter(
      (candidate) => name === undefined || candidate.name?.value === name,
    );
    if (operation && !other && this.schema.getRootType(operation.operation)) return operation;
    const message = other
      ? "The document has several operations: give operationName."
      : operation
        ? `This API has no ${operation.operation} operations.`
        : `Unknown operation named "${name ?? ""}".`;
    throw new RequestErrors("GRAPHQL_VALIDATION_FAILED", [new GraphQLError(message)]);
  }

  steps(operation: OperationDefinitionNode, variables: Record<string, unknown>): Step[] {
    let variant = operation.name?.value ?? "";
    for (const name of this.switches) variant += ` ${String(variables[name])}`;
    let steps = this.variants.get(variant);
    if (!steps) {
      steps = this.compile(operation, variables);
      if (this.variants.size < MAX_VARIANTS) this.variants.set(variant, steps);
    }
    return steps;
  }

  private compile(operation: OperationDefinitionNode, variables: Record<string, unknown>): Step[] {
    const { schema, fragments } = this;
    const root = schema.getRootType(operation.operation) as GraphQLObjectType;
    const fields = collectFields(schema, fragments, variables, root, operation.selectionSet);
    return [...fields].map(([key, fieldNodes]) => {
      const nodes = fieldNodes as Selected["nodes"];
      const definition = root.getFields()[nodes[0].name.value];
      if (!definition) return { key, nodes };
      const plan = definition.extensions.plan as Plan;
      const run = plan({ definition, nodes }, { schema, fragments, variables });
      return { key, nodes, field: { definition, run } };
    });
  }
}

export class Documents {
  private readonly cache = new LRUCache<string, PreparedDocument>({
    max: MAX_DOCUMENTS,
    maxSize: MAX_CACHED_SIZE,
  });

  constructor(
    private readonly schema: GraphQLSchema,
    private readonly limits: DocumentLimits,
    private readonly introspection: boolean,
  ) {}

  prepare(text: string): PreparedDocument {
    const known = this.cache.get(text);
    if (known) return known;
    const parsed = this.parse(new Source(text));
    const fields = checkSelections(parsed, this.limits);
    const document = withRewrites(withCurrentTypeNames(parsed, this.schema), this.schema);
    const extraRules = this.introspection ? [] : [NoSchemaIntrospectionCustomRule];
    const errors = validate(this.schema, document, [...specifiedRules, ...extraRules], {
      hideSuggestions: !this.introspection,
    });
    if (errors.some(({ message }) => message === TOO_MANY_COMPARISONS)) {
      throw new ApiError(
        "LIMIT_EXCEEDED",
        "The document repeats fields or fragments too often to be checked: select each field once.",
      );
    }
    if (errors.length > 0) throw new RequestErrors("GRAPHQL_VALIDATION_FAILED", errors);
    const prepared = new PreparedDocument(this.schema, document);
    this.cache.set(text, prepared, { size: text.length + fields * SIZE_OF_A_FIELD });
    return prepared;
  }

  private parse(source: Source): DocumentNode {
    try {
      checkNesting(source, this.limits);
      return parse(source);
    } catch (error) {
      if (error instanceof GraphQLError) throw new RequestErrors("GRAPHQL_PARSE_FAILED", [error]);
      throw error;
    }
  }
}
