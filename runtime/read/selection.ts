// Compiles a GraphQL selection into one SQL expression that yields its JSON text, so that rows
// reach the client without passing through JavaScript objects.
import {
  type FieldNode,
  type FragmentDefinitionNode,
  getNamedType,
  type GraphQLField,
  type GraphQLObjectType,
  type GraphQLSchema,
  getNullableType,
  isListType,
  isNonNullType,
} from "graphql";
import { collectSubfields } from "graphql/execution/collectFields.js";
import type { Field, TypeDefinition } from "../../model/manifest.js";
import { fieldOf, ID_FIELD, type Link } from "../../model/relations.js";
import { columnType } from "../../model/sql-names.js";
import { allOf, quoteText } from "../database/statement.js";
import { fileMember } from "../files/graphql.js";
import type { FileSlot } from "../files/sql.js";
import { vectorFields } from "../search/sql.js";
import { argumentsOf } from "./arguments.js";
import {
  elementsOf,
  nestedValue,
  objectSource,
  ROOT_ROW,
  rowSource,
  type Source,
  valueJson,
} from "./columns.js";
import { filterSql } from "./filter.js";
import { CREATION_ORDER, orderSql } from "./order.js";
import { type ListArguments, Page } from "./page.js";
import { type Binding, jsonObject, nullJson, render, type Sql, sql } from "./template.js";
import { isView, readableSql, relationOf } from "./view.js";

/** What a field of a record or nested object shows. The schema keeps it in `extensions.shows`. */
export type Shown =
  | { field: Field }
  | { file: FileSlot }
  | { link: Link; key: Field | undefined }
  | { compile(compiler: SelectionCompiler, selected: Selected, source: Source): Sql };

/** Where a view and a table that extends it show as one type, `extensions.heldBy` has a field's. */
export type HeldBy = TypeDefinition | undefined;

/** One response key: a field of the schema, and every place where the document selects it. */
export interface Selected {
  definition: GraphQLField<unknown, unknown>;
  nodes: readonly [FieldNode, ...FieldNode[]];
}

export interface DocumentContext {
  schema: GraphQLSchema;
  fragments: Record<string, FragmentDefinitionNode>;
  /** Read only for `@skip` and `@include`. */
  variables: Record<string, unknown>;
}

function alike(key: Field, target: Field): boolean {
  return columnType({ type: key.type }) === columnType({ type: target.type });
}

function joinSql(key: Field | undefined, source: Source, link: Link, alias: string): string {
  const target = fieldOf(link.target, link.targetField);
  if (!key || !target) return "false";
  const side = (field: Field, value: string): string =>
    alike(key, target) ? value : `${value}::text${field.array ? "[]" : ""}`;
  const [ours, theirs] = [side(key, source(key)), side(target, rowSource(alias)(target))];
  if (target.array) return key.array ? `${theirs} && ${ours}` : `${theirs} @> ARRAY[${ours}]`;
  return key.array ? `${theirs} = ANY(${ours})` : `${theirs} = ${ours}`;
}

function readableRow(json: Sql, type: TypeDefinition, alias: string, test: Sql, ending = ""): Sql {
  const readable: Sql = (binding) => readableSql(type, alias, binding);
  return sql`(SELECT ${json} FROM ${() => relationOf(type)} ${alias} WHERE ${test} AND ${readable}${ending})`;
}

/** The condition that ties a list to the record above it, and whether records can share a row. */
const WHOLE_TABLE = { joined: "true", shared: false };

/** Compiles one root field. */
export class SelectionCompiler {
  /** Whether anything compiled so far reads beyond the root row. */
  followsLinks = false;
  /** Whether all that is compiled so far takes a few index probes, however large the tables. */
  bounded = true;
  /** The lists compiled so far that take `vector`. */
  readonly searchable: { alias: string; type: TypeDefinition; selected: Selected }[] = [];
  private aliases = 0;

  constructor(private readonly document: DocumentContext) {}

  /** A record or nested object whose fields are found in `source`, a row of `within`. */
  record(selected: Selected, source: Source = rowSource(ROOT_ROW), within?: TypeDefinition): Sql {
    return this.object(selected, (child) => {
      const { extensions, type } = child.definition;
      const heldBy = extensions.heldBy as HeldBy;
      const json =
        heldBy && isView(heldBy) !== isView(within)
          ? this.ofSameId(child, heldBy, source)
          : this.member(child, source);
      return sql`coalesce(${json}, ${nullJson(!isNonNullType(type))})`;
    });
  }

  connection(
    selected: Selected,
    type: TypeDefinition,
    alias = ROOT_ROW,
    { joined, shared } = WHOLE_TABLE,
  ): Sql {
    this.bounded = false;
    if (vectorFields(type).length > 0) this.searchable.push({ alias, type, selected });
    const columns = new Set<string>();
    const source: Source = (field) => {
      columns.add(field.name);
      return rowSource(alias)(field);
    };
    const paged =
      (part: (page: Page, binding: Binding) => string): Sql =>
      (binding) =>
        part(binding.pages.get(alias) as Page, binding);
    const list = (item: Sql): Sql => paged((page, binding) => page.list(render(item, binding)));
    const parts = new Set<string>();

    const member = (child: Selected): Sql => {
      parts.add(child.definition.name);
      switch (child.definition.name) {
        case "total":
          return paged((page) => page.total());
        case "size":
          return paged((page) => `'${page.size}'`);
        case "from":
          return paged((page) => `'${page.offset}'`);
        case "collection":
          return list(this.record(child, source, type));
        case "edges":
          return list(
            this.object(child, (part) =>
              part.definition.name === "node"
                ? this.record(part, source, type)
                : paged((page) => page.cursor()),
            ),
          );
        default:
          return this.object(child, ({ definition: { name } }) =>
            paged((page) =>
              name.startsWith("has")
                ? page.hasMore(name === "hasNextPage" ? "after" : "before")
                : `coalesce(${page.edgeCursor(name === "startCursor" ? "start" : "end")}, 'null')`,
            ),
          );
      }
    };
    // In its short form, a list gives its records with no connection round them.
    const short = isListType(getNullableType(selected.definition.type));
    const json = short ? list(this.record(selected, source, type)) : this.object(selected, member);
    const readsRows = short || [...parts].some((name) => !["total", "size", "from"].includes(name));
    const withPageInfo = parts.has("pageInfo");

    return (binding) => {
      const { parameters, variables } = binding;
      const args: ListArguments =
        (alias === ROOT_ROW ? binding.rootArguments : undefined) ??
        argumentsOf(selected.definition, selected.nodes[0], variables);
      binding.cost.checkFilter([args.query, args.filter]);
      const scores = binding.rankings?.get(alias);
      const page = new Page(type, { ...args, scores, withPageInfo }, alias, parameters, () => {
        const readable = readableSql(type, alias, binding);
        const filters = [args.query, args.filter].map((filter) =>
          filterSql(type, filter, { row: alias, readable, parameters }),
        );
        return allOf([joined, readable, ...filters]);
      });
      binding.pages.set(alias, page);
      const hop = { size: readsRows ? page.size : 1, shared };
      const text = binding.cost.through(hop, () => render(json, binding));
      // The empty grouping gives exactly one row, even if nothing selected is an aggregate.
      return readsRows ? `(SELECT ${text} FROM ${page.rows(columns)} GROUP BY ())` : text;
    };
  }

  /** The readable record called `alias` for which `joined` holds, or null. */
  one(
    selected: Selected,
    type: TypeDefinition,
    alias: string,
    { joined, shared }: { joined: Sql; shared: boolean },
    ending = "",
  ): Sql {
    const json = this.record(selected, rowSource(alias), type);
    const record: Sql = (binding) =>
      binding.cost.through({ size: 1, shared }, () => render(json, binding));
    return readableRow(record, type, alias, joined, ending);
  }

  alias(): string {
    return `t${++this.aliases}`;
  }

  /** The JSON text of an object, with `member` for each of its selected fields. */
  object({ definition, nodes }: Selected, member: (child: Selected) => Sql): Sql {
    const { schema, fragments, variables } = this.document;
    const type = getNamedType(definition.type) as GraphQLObjectType;
    const children = [...collectSubfields(schema, fragments, variables, type, nodes)];
    return jsonObject(
      children.map(([key, childNodes]): [string, Sql] => {
        const selectedAt = childNodes as Selected["nodes"];
        const child = type.getFields()[selectedAt[0].name.value];
        // After validation, only `__typename` is missing from a type's own fields.
        if (!child) return [key, quoteText(JSON.stringify(type.name))];
        return [key, member({ definition: child, nodes: selectedAt })];
      }),
    );
  }

  private value(selected: Selected, field: Field, value: string): Sql {
    if (field.type !== "nested") return valueJson(field, value, false);
    const present = `${nestedValue(field, value)} IS NOT NULL`;
    if (!field.array) {
      return sql`CASE WHEN ${present} THEN ${this.record(selected, objectSource(value))} END`;
    }
    const alias = this.alias();
    const item = this.record(selected, objectSource(`${alias}.item`));
    const items = sql`ARRAY(SELECT ${item} FROM ${elementsOf(field, value, alias)})`;
    return sql`CASE WHEN ${present} THEN '[' || array_to_string(${items}, ',') || ']' END`;
  }

  private link(selected: Selected, link: Link, key: Field | undefined, source: Source): Sql {
    this.followsLinks = true;
    const { target } = link;
    const alias = this.alias();
    const joined = joinSql(key, source, link, alias);
    const targetKey = fieldOf(target, link.targetField);
    const shared = !key?.unique || Boolean(key.array) || Boolean(targetKey?.array);
    if (link.many) return this.connection(selected, target, alias, { joined, shared });
    const single = targetKey?.unique && !key?.array;
    if (!single || !key || !alike(key, targetKey)) this.bounded = false;
    const first = single ? "" : ` ORDER BY ${orderSql(CREATION_ORDER, rowSource(alias))} LIMIT 1`;
    return this.one(selected, target, alias, { joined, shared }, first);
  }

  private member(selected: Selected, source: Source): Sql {
    const shown = selected.definition.extensions.shows as Shown;
    if ("file" in shown) return this.object(selected, fileMember(shown.file, source));
    if ("link" in shown) return this.link(selected, shown.link, shown.key, source);
    if ("field" in shown) return this.value(selected, shown.field, source(shown.field));
    this.followsLinks = true;
    this.bounded = false;
    return shown.compile(this, selected, source);
  }

  /** A field of the row in `holder` that shares its id with the row in `source`. */
  private ofSameId(selected: Selected, holder: TypeDefinition, source: Source): Sql {
    this.followsLinks = true;
    this.bounded = false;
    const alias = this.alias();
    const row = rowSource(alias);
    const joined = `${row(ID_FIELD)} = ${source(ID_FIELD)}`;
    return readableRow(this.member(selected, row), holder, alias, joined);
  }
}
