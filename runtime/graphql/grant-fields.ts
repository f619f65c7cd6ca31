// `tPermission` and `changeT`, which show and edit one record's own permission lists.
import {
  GraphQLBoolean,
  type GraphQLEnumType,
  GraphQLID,
  GraphQLList,
  GraphQLNonNull,
} from "graphql";
import { grantIdFault } from "../../model/checks/permission.js";
import type { Permit, TypeDefinition } from "../../model/manifest.js";
import { quoteTable } from "../../model/sql-names.js";
import { Parameters } from "../database/statement.js";
import { badInput, permissionDenied } from "../errors.js";
import {
  canonicalGrantId,
  RECORD_GRANT_ACTIONS,
  type RecordGrantAction,
  type RecordGrants,
} from "../permissions/grants.js";
import { any, ruleSql } from "../permissions/rule.js";
import { GRANTS, ROOT_ROW, rowSource } from "../read/columns.js";
import { toElement, toId } from "../../model/values/convert.js";
import { isAbsent, type Values } from "../../model/values/value.js";
import { enumOf, inputObject } from "./filter-types.js";
import { listOf } from "./leaf-types.js";
import { outputObject } from "./output-types.js";
import { type RootField, type Run, write } from "./root-field.js";
import type { TypeRegistry } from "./type-registry.js";

interface GrantInput {
  id?: string | null;
  ids?: string[] | null;
  permit: Permit;
}

export const ID_ARGUMENT = { id: { type: new GraphQLNonNull(GraphQLID) } };

function perAction<Item>(make: (action: RecordGrantAction) => Item): Record<string, Item> {
  return Object.fromEntries(RECORD_GRANT_ACTIONS.map((action) => [action, make(action)]));
}

function grantFields(registry: TypeRegistry): {
  id: { type: typeof GraphQLID };
  ids: { type: GraphQLList<GraphQLNonNull<typeof GraphQLID>> };
  permit: { type: GraphQLNonNull<GraphQLEnumType> };
} {
  const permit = enumOf(registry, null, "PermitEnum", ["allow", "deny"]);
  return {
    id: { type: GraphQLID },
    ids: { type: listOf(GraphQLID) },
    permit: { type: new GraphQLNonNull(permit) },
  };
}

export function permissionField(registry: TypeRegistry, type: TypeDefinition): RootField {
  const grant = outputObject(registry, null, "PermissionGrant", () => grantFields(registry));
  const run: Run = async ({ access, database, tables }, args) => {
    access.requireDeclaredUse(type, "read");
    const admin = access.typeGrants(type, "admin");
    const mayRead = access.mayUse(type, "read");
    if (!mayRead && admin === false) throw permissionDenied("read", type.name);
    const parameters = new Parameters();
    const visible = any([admin, mayRead && access.records(type, "read")]);
    const [row] = await database.read(
      parameters.statement(
        `SELECT ${rowSource(ROOT_ROW)(GRANTS)}::text FROM ${quoteTable(type)} ${ROOT_ROW} ` +
          `WHERE ${tables.guard} AND id = ${parameters.add(toId(args.id), "uuid")} ` +
          `AND ${ruleSql(visible, ROOT_ROW, parameters)}`,
      ),
    );
    if (!row) return "null";
    const lists = JSON.parse(row[0] ?? "{}") as RecordGrants;
    const value = perAction((action) =>
      lists[action]?.map(({ ids, permit }) => ({
        id: ids.length === 1 ? ids[0] : null,
        ids,
        permit,
      })),
    );
    return { value };
  };
  return {
    type: outputObject(registry, null, "PermissionItem", () =>
      perAction(() => ({ type: listOf(grant) })),
    ),
    description: `The permission lists of one ${type.name}.`,
    args: ID_ARGUMENT,
    extensions: { plan: () => run },
  };
}

function toGrant({ id, ids, permit }: GrantInput, action: string): Values {
  const given = [...(isAbsent(id) ? [] : [id]), ...(ids ?? [])].map((item) =>
    canonicalGrantId(toElement({ name: "id", type: "string" }, item, action, "caller") as string),
  );
  if (given.length === 0) throw badInput(`${action}: each entry needs an id or ids.`);
  const [fault] = given.flatMap((item) => grantIdFault(item) ?? []);
  if (fault !== undefined) throw badInput(`${action}: ${fault}`);
  return { ids: [...new Set(given)], permit };
}

export function changeField(registry: TypeRegistry, type: TypeDefinition): RootField {
  const grant = inputObject(registry, null, "PermissionItemInput", () => grantFields(registry));
  const run: Run = async (request, args) => {
    request.access.requireDeclaredUse(type, "update");
    const grants: Values = {};
    for (const action of RECORD_GRANT_ACTIONS) {
      const list = args[action] as (GrantInput | null)[] | null | undefined;
      if (list) grants[action] = list.flatMap((entry) => (entry ? [toGrant(entry, action)] : []));
    }
    await write(request, (writer) => writer.changeGrants(type, args.id, grants));
    return "true";
  };
  return {
    type: GraphQLBoolean,
    description: `Replaces the given permission lists of one ${type.name}, and keeps the others.`,
    args: { ...ID_ARGUMENT, ...perAction(() => ({ type: new GraphQLList(grant) })) },
    extensions: { plan: () => run },
  };
}
