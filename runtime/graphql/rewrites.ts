// Older clients send five forms that one GraphQL type cannot offer beside the primary form: record
// fields directly under a list, a selection on a delete, a bare `count`, arguments wrapped in
// `input`, and an enum's value in quotes. They are rewritten before validation, and introspection
// shows none of them.
import {
  type ArgumentNode,
  type DocumentNode,
  type EnumValueNode,
  type FieldNode,
  getNamedType,
  type GraphQLField,
  type GraphQLFieldConfig,
  GraphQLInputObjectType,
  type GraphQLObjectType,
  type GraphQLSchema,
  isEnumType,
  isObjectType,
  Kind,
  type SelectionSetNode,
  type StringValueNode,
  TypeInfo,
  visit,
  visitWithTypeInfo,
} from "graphql";
import { defineArguments } from "graphql/type/definition.js";
import type { Plan } from "./root-field.js";

type Definition = GraphQLField<unknown, unknown>;

/** A field's other result, which the schema keeps in `extensions.shortForm`. */
export interface ShortForm extends Pick<
  GraphQLFieldConfig<unknown, unknown>,
  "type" | "extensions"
> {
  /** The field has no selection, has one, or selects what only the other result's type has. */
  when: "bare" | "selected" | "records";
}

/** Whether a selection makes sense on `wanted` and not on `primary`. They may share names. */
function selectsFrom(
  wanted: GraphQLObjectType,
  primary: GraphQLObjectType,
  selectionSet: SelectionSetNode,
  document: DocumentNode,
): boolean {
  const meant = new Set<GraphQLObjectType>();
  const pending = new Set([selectionSet]);
  for (const { selections } of pending) {
    for (const selection of selections) {
      if (selection.kind === Kind.FIELD) {
        const owners = [wanted, primary].filter((type) => selection.name.value in type.getFields());
        if (owners.length === 1) meant.add(owners[0] as GraphQLObjectType);
        continue;
      }
      const fragment =
        selection.kind === Kind.INLINE_FRAGMENT
          ? selection
          : document.definitions
              .filter((definition) => definition.kind === Kind.FRAGMENT_DEFINITION)
              .find(({ name }) => name.value === selection.name.value);
      const condition = fragment?.typeCondition?.name.value;
      if (condition) meant.add(condition === wanted.name ? wanted : primary);
      else if (fragment) pending.add(fragment.selectionSet);
    }
  }
  return meant.has(wanted) && !meant.has(primary);
}

function asksFor(
  form: ShortForm,
  definition: Definition,
  { selectionSet }: FieldNode,
  document: DocumentNode,
): boolean {
  if (!selectionSet) return form.when === "bare";
  if (form.when !== "records") return form.when === "selected";
  const [record, connection] = [form, definition].map(({ type }) => getNamedType(type));
  return (
    isObjectType(record) &&
    isObjectType(connection) &&
    selectsFrom(record, connection, selectionSet, document)
  );
}

/**
 * Points the node at a twin of its field. The twin's key is no GraphQL name and is not enumerable,
 * so validation and execution find it, while documents and introspection cannot.
 */
function withTwin(
  node: FieldNode,
  parent: GraphQLObjectType,
  key: string,
  make: () => Definition,
): FieldNode {
  const fields = parent.getFields();
  if (!(key in fields)) Object.defineProperty(fields, key, { value: make(), enumerable: false });
  return { ...node, alias: node.alias ?? node.name, name: { ...node.name, value: key } };
}

function isWrapped({ arguments: given = [] }: FieldNode, { args }: Definition): boolean {
  const isInput = (name: string): boolean => name === "input";
  return (
    args.length > 0 &&
    !args.some(({ name }) => isInput(name)) &&
    given.some(({ name }) => isInput(name.value))
  );
}

function withFlatArguments(node: FieldNode): FieldNode {
  const flat = node.arguments?.flatMap((argument): ArgumentNode[] =>
    argument.name.value === "input" && argument.value.kind === Kind.OBJECT
      ? argument.value.fields.map((member) => ({ ...member, kind: Kind.ARGUMENT }))
      : [argument],
  );
  return { ...node, arguments: flat };
}

/** A variable cannot be unwrapped, so a twin takes it, as a type that is hidden like the twin. */
function takingInput(definition: Definition, name: string, schema: GraphQLSchema): Definition {
  const fields = Object.fromEntries(definition.args.map(({ name, type }) => [name, { type }]));
  const type = new GraphQLInputObjectType({ name, fields });
  Object.defineProperty(schema.getTypeMap(), name, { value: type, enumerable: false });
  const flat = definition.extensions.plan as Plan;
  const plan: Plan = (selected, document) => {
    const run = flat(selected, document);
    return (request, { input }) => run(request, (input ?? {}) as Record<string, unknown>);
  };
  const args = defineArguments({ input: { type } });
  return { ...definition, args, extensions: { ...definition.extensions, plan } };
}

function unwrapped(
  node: FieldNode,
  parent: GraphQLObjectType,
  definition: Definition,
  schema: GraphQLSchema,
): FieldNode {
  const name = definition.extensions.inputName as string | undefined;
  const key = `${definition.name} (wrapped)`;
  const isVariable = node.arguments?.every(({ value }) => value.kind === Kind.VARIABLE);
  if (!name || !isVariable || (schema.getType(name) && !(key in parent.getFields()))) {
    return withFlatArguments(node);
  }
  return withTwin(node, parent, key, () => takingInput(definition, name, schema));
}

export function withRewrites(document: DocumentNode, schema: GraphQLSchema): DocumentNode {
  const types = new TypeInfo(schema);
  const roots = [schema.getQueryType(), schema.getMutationType()];
  const rewrite = (given: FieldNode): FieldNode | undefined => {
    const [parent, definition] = [types.getParentType(), types.getFieldDef()];
    if (!definition || !isObjectType(parent)) return undefined;
    const wrapped = roots.includes(parent) && isWrapped(given, definition);
    const node = wrapped ? unwrapped(given, parent, definition, schema) : given;
    const form = definition.extensions.shortForm as ShortForm | undefined;
    if (form && asksFor(form, definition, node, document)) {
      const extensions = { ...definition.extensions, ...form.extensions };
      const twin = (): Definition => ({ ...definition, type: form.type, extensions });
      return withTwin(node, parent, `${definition.name} (short form)`, twin);
    }
    return node === given ? undefined : node;
  };
  const unquote = ({ value, loc }: StringValueNode): EnumValueNode | undefined => {
    const type = getNamedType(types.getInputType());
    return isEnumType(type) && type.getValue(value) ? { kind: Kind.ENUM, value, loc } : undefined;
  };
  return visit(document, visitWithTypeInfo(types, { Field: rewrite, StringValue: unquote }));
}
