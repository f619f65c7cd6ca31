// Older clients send four forms that one GraphQL type cannot offer beside the primary form: record
// fields directly under a list, a selection on a delete, a bare `count`, and arguments wrapped in
// `input`. They are rewritten before validation, and introspection shows none of them.
import {
  type ArgumentNode,
  type DocumentNode,
  type FieldNode,
  getNamedType,
  type GraphQLField,
  type GraphQLFieldConfig,
  type GraphQLObjectType,
  type GraphQLSchema,
  isObjectType,
  Kind,
  type SelectionSetNode,
  TypeInfo,
  visit,
  visitWithTypeInfo,
} from "graphql";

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
function inShortForm(
  node: FieldNode,
  parent: GraphQLObjectType,
  definition: Definition,
  { type, extensions }: ShortForm,
): FieldNode {
  const fields = parent.getFields();
  const key = `${definition.name} (short form)`;
  if (!(key in fields)) {
    const twin = { ...definition, type, extensions: { ...definition.extensions, ...extensions } };
    Object.defineProperty(fields, key, { value: twin, enumerable: false });
  }
  return { ...node, alias: node.alias ?? node.name, name: { ...node.name, value: key } };
}

function withFlatArguments(node: FieldNode, definition: Definition): FieldNode {
  if (definition.args.length === 0 || definition.args.some(({ name }) => name === "input")) {
    return node;
  }
  const flat = node.arguments?.flatMap((argument): ArgumentNode[] =>
    argument.name.value === "input" && argument.value.kind === Kind.OBJECT
      ? argument.value.fields.map((member) => ({ ...member, kind: Kind.ARGUMENT }))
      : [argument],
  );
  return { ...node, arguments: flat };
}

export function withRewrites(document: DocumentNode, schema: GraphQLSchema): DocumentNode {
  const types = new TypeInfo(schema);
  const roots = [schema.getQueryType(), schema.getMutationType()];
  const rewrite = (given: FieldNode): FieldNode | undefined => {
    const [parent, definition] = [types.getParentType(), types.getFieldDef()];
    if (!definition || !isObjectType(parent)) return undefined;
    const node = roots.includes(parent) ? withFlatArguments(given, definition) : given;
    const form = definition.extensions.shortForm as ShortForm | undefined;
    if (form && asksFor(form, definition, node, document)) {
      return inShortForm(node, parent, definition, form);
    }
    return node === given ? undefined : node;
  };
  return visit(document, visitWithTypeInfo(types, { Field: rewrite }));
}
