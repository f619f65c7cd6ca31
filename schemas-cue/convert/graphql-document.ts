import { GraphQLError } from "graphql/error/index.js";
import { Kind, OperationTypeNode, parse } from "graphql/language/index.js";
import type { CueValue } from "../cue-value.js";
import type { Report } from "../report.js";

/** Tells whether `owner.Query` is a mutation, and warns if it does not parse. */
export function inspectQuery(owner: CueValue, report: Report): { mutates: boolean } {
  const query = owner.text("Query");
  try {
    const mutates = parse(query, { noLocation: true }).definitions.some(
      (definition) =>
        definition.kind === Kind.OPERATION_DEFINITION &&
        definition.operation === OperationTypeNode.MUTATION,
    );
    return { mutates };
  } catch (error) {
    if (!(error instanceof GraphQLError)) throw error;
    const line = error.locations?.[0]?.line ?? 1;
    const text = `This is not GraphQL, so it fails when it runs. Its line ${line}: ${error.message}`;
    report.warning(owner.get("Query"), text);
    // Mending a mutation must not move its resolver from Query to Mutation.
    return { mutates: /^\s*mutation\b/m.test(query) };
  }
}
