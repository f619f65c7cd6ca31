// Each resolver as a field of `Query` or `Mutation`.
import { GraphQLObjectType, GraphQLSchema } from "graphql";
import type { Finding } from "../../model/errors.js";
import type { Manifest, ResolverDefinition } from "../../model/manifest.js";
import { memberKey } from "../../model/members.js";
import type { RootField, RootFields } from "../graphql/root-field.js";
import { faultOf, inputName, placedArguments, placedResult } from "./declared-types.js";
import { presentResult } from "./result.js";
import { runResolver } from "./run.js";
import { ValueTypes } from "./value-types.js";

function listedResolvers({ app, resolvers }: Manifest): ResolverDefinition[] {
  return resolvers.filter(({ namespace }) => !app.unlisted?.resolvers?.includes(namespace));
}

function describe({ name, description, output }: ResolverDefinition): string {
  const own = description ?? `${name} resolver`;
  return output.description ? `${own}\n\nReturns:\n${output.description}` : own;
}

function rootField(resolver: ResolverDefinition, types: ValueTypes): RootField {
  const result = placedResult(resolver);
  const args = placedArguments(resolver).map(
    (argument) =>
      [
        argument.value.name,
        { type: types.input(argument), description: argument.value.description },
      ] as const,
  );
  const type = types.output(result);
  return {
    type,
    args: Object.fromEntries(args),
    description: describe(resolver),
    extensions: {
      resolver,
      inputName: inputName(resolver),
      plan: () => async (request, given) => ({
        value: await runResolver(resolver, given, request, (value) =>
          presentResult(resolver, type, value),
        ),
      }),
    },
  };
}

/** Types are made, and claim their names, only when a schema reaches them. */
function schemaSoFar({ queries, mutations }: RootFields): GraphQLSchema {
  const types = [queries, mutations].map(
    (fields, at) =>
      new GraphQLObjectType({ name: `__Root${at}`, fields: Object.fromEntries(fields) }),
  );
  return new GraphQLSchema({ types, assumeValid: true });
}

/** A resolver that is faulty, or whose name is taken, is left out: see `resolverFindings`. */
export function addResolverFields(manifest: Manifest, roots: RootFields): void {
  const fieldsOf = ({ operation }: ResolverDefinition): Map<string, RootField> =>
    operation === "query" ? roots.queries : roots.mutations;
  const served = new Map<string, ResolverDefinition>();
  for (const resolver of listedResolvers(manifest)) {
    const key = `${resolver.operation} ${resolver.name}`;
    const taken = served.has(key) || fieldsOf(resolver).has(resolver.name);
    if (!taken && !faultOf(resolver)) served.set(key, resolver);
  }
  if (served.size === 0) return;
  const types = new ValueTypes([...served.values()], roots.registry, schemaSoFar(roots));
  for (const resolver of served.values()) {
    fieldsOf(resolver).set(resolver.name, rootField(resolver, types));
  }
}

/** A warning for each resolver that `schema`, which was built from `manifest`, has left out. */
export function resolverFindings(manifest: Manifest, schema: GraphQLSchema): Finding[] {
  return listedResolvers(manifest).flatMap((resolver): Finding[] => {
    const { name, operation } = resolver;
    const root = operation === "query" ? schema.getQueryType() : schema.getMutationType();
    const holder = root?.getFields()[name]?.extensions.resolver as ResolverDefinition | undefined;
    if (holder === resolver) return [];
    const rival = holder ? `a resolver of "${holder.namespace}"` : `a generated ${operation}`;
    const reason = faultOf(resolver) ?? `${rival} has its name`;
    const message = `The resolver ${name} is left out of the API: ${reason}.`;
    return [
      { severity: "warning", message, subject: { key: memberKey("resolver", resolver), path: [] } },
    ];
  });
}
