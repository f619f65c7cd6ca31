// Checked before the library's recursive parser, validator and coercion see a request.
import {
  type DocumentNode,
  Kind,
  Lexer,
  type SelectionSetNode,
  type Source,
  TokenKind,
} from "graphql";
import type { ApiError } from "../errors.js";
import { limitExceeded, type RuntimeLimits } from "../settings.js";
import { isObject } from "../../model/values/value.js";

export type DocumentLimits = Pick<RuntimeLimits, "maxDepth" | "maxFields" | "maxAliases">;

/** Fragments, filters and lists nest without adding a level of fields. */
const NESTING_PER_LEVEL = 4;

function tooDeep(what: string, limit: number): ApiError {
  return limitExceeded("maxDepth", `${what} nested more than ${limit} levels deep`);
}

export function checkNesting(source: Source, { maxDepth }: DocumentLimits): void {
  const limit = maxDepth * NESTING_PER_LEVEL;
  const lexer = new Lexer(source);
  let depth = 0;
  for (let { kind } = lexer.advance(); kind !== TokenKind.EOF; { kind } = lexer.advance()) {
    if (kind === TokenKind.BRACE_L || kind === TokenKind.BRACKET_L) depth++;
    else if (kind === TokenKind.BRACE_R || kind === TokenKind.BRACKET_R) depth--;
    if (depth > limit) throw tooDeep("The document's brackets are", limit);
  }
}

/** Gives the number of selections, with fragments spread. */
export function checkSelections(document: DocumentNode, limits: DocumentLimits): number {
  const { maxDepth, maxFields, maxAliases } = limits;
  const fragments = new Map<string, SelectionSetNode>();
  for (const definition of document.definitions) {
    if (definition.kind === Kind.FRAGMENT_DEFINITION) {
      fragments.set(definition.name.value, definition.selectionSet);
    }
  }
  const open = new Set<SelectionSetNode>();
  const seen = new Set<SelectionSetNode>();
  let count = 0;
  let aliases = 0;
  const visit = (set: SelectionSetNode | undefined, depth: number): void => {
    // Validation reports unknown fragments and cycles.
    if (!set || open.has(set)) return;
    if (depth > maxDepth) throw tooDeep("The query's fields are", maxDepth);
    const maxNesting = maxDepth * NESTING_PER_LEVEL;
    if (open.size > maxNesting) throw tooDeep("The query's fragments are", maxNesting);
    open.add(set);
    seen.add(set);
    for (const selection of set.selections) {
      if (++count > maxFields) {
        throw limitExceeded("maxFields", `The document selects more than ${maxFields} fields`);
      }
      if (selection.kind === Kind.FIELD && selection.alias && ++aliases > maxAliases) {
        throw limitExceeded("maxAliases", `The document has more than ${maxAliases} aliases`);
      }
      if (selection.kind === Kind.FIELD) visit(selection.selectionSet, depth + 1);
      else if (selection.kind === Kind.INLINE_FRAGMENT) visit(selection.selectionSet, depth);
      else visit(fragments.get(selection.name.value), depth);
    }
    open.delete(set);
  };
  for (const kind of [Kind.OPERATION_DEFINITION, Kind.FRAGMENT_DEFINITION]) {
    for (const definition of document.definitions) {
      if (definition.kind !== kind || !("selectionSet" in definition)) continue;
      if (!seen.has(definition.selectionSet)) visit(definition.selectionSet, 1);
    }
  }
  return count;
}

/** A copy without prototypes, where an input field named `constructor` is absent unless given. */
export function plainVariables(
  variables: Record<string, unknown>,
  { maxDepth }: DocumentLimits,
): Record<string, unknown> {
  const limit = maxDepth * NESTING_PER_LEVEL;
  const copy = (value: unknown, depth: number): unknown => {
    if (depth > limit) throw tooDeep("The variables are", limit);
    if (Array.isArray(value)) return value.map((item) => copy(item, depth + 1));
    if (!isObject(value)) return value;
    const object = Object.create(null) as Record<string, unknown>;
    for (const key of Object.keys(value)) object[key] = copy(value[key], depth + 1);
    return object;
  };
  return copy(variables, 0) as Record<string, unknown>;
}
