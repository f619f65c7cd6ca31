// What the root fields of flows share.
import type { GraphQLInputFieldConfigMap, GraphQLInputObjectType } from "graphql";
import type { Field } from "../../model/manifest.js";
import { toFieldValue } from "../../model/values/convert.js";
import type { Transaction } from "../database/database.js";
import type { OutputTypes } from "../graphql/output-types.js";
import { rankingsOf } from "../graphql/query-plans.js";
import { bind, type RequestContext } from "../graphql/root-field.js";
import type { TypeRegistry } from "../graphql/type-registry.js";
import { ROOT_ROW } from "../read/columns.js";
import type { Selected, SelectionCompiler } from "../read/selection.js";
import { type Binding, render, type Sql, sql } from "../read/template.js";
import type { View } from "../read/view.js";
import type { FlowService } from "./service.js";
import type { FlowViews } from "./views.js";

export interface FlowParts {
  service: FlowService;
  views: FlowViews;
  registry: TypeRegistry;
  output: OutputTypes;
  /** `wanted`, or another name if the app has a type called that. */
  free(wanted: string): string;
  input(wanted: string, fields: GraphQLInputFieldConfigMap): GraphQLInputObjectType;
}

/** Checks a value that the caller gave as it would be for a record's field. */
export function checked(type: Field["type"], place: string, value: unknown): string | null {
  return toFieldValue({ name: place, type }, value, place, "caller") as string | null;
}

/** The JSON text of the row whose id is the variable `ROW_ID`, if the caller may see it. */
export function rowById(compiler: SelectionCompiler, selected: Selected, view: View): Sql {
  const joined: Sql = ({ parameters, variables }) =>
    `${ROOT_ROW}.id = ${parameters.add(variables[ROW_ID], "uuid")}`;
  return sql`coalesce(${compiler.one(selected, view, ROOT_ROW, { joined, shared: false })}, 'null')`;
}

/** No GraphQL variable can have this name. */
const ROW_ID = "(id)";

/** Gives a function that reads `json` for a row which a transaction has just written. */
export async function resultReader(
  request: RequestContext,
  compiler: SelectionCompiler,
  json: Sql,
): Promise<(transaction: Transaction, id: string) => Promise<string>> {
  const rankings = await rankingsOf(request, compiler);
  return async (transaction, id) => {
    const variables = Object.assign(Object.create(null) as Binding["variables"], request.variables);
    variables[ROW_ID] = id;
    const binding = { ...bind(request), variables, rankings };
    const text = `SELECT ${request.results.cap(render(json, binding))} WHERE ${request.tables.guard}`;
    return request.results.take(await transaction.query(binding.parameters.statement(text)));
  };
}
