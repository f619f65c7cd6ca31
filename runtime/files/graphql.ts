// File fields in the schema, and the SQL that answers them.
import {
  GraphQLBoolean,
  type GraphQLFieldConfigMap,
  type GraphQLInputFieldConfigMap,
  GraphQLInputObjectType,
  GraphQLInt,
  GraphQLNonNull,
  GraphQLObjectType,
  GraphQLString,
} from "graphql";
import type { Field, TypeDefinition } from "../../model/manifest.js";
import { ID_FIELD } from "../../model/relations.js";
import { quoteText } from "../database/statement.js";
import { leafType } from "../graphql/leaf-types.js";
import type { TypeRegistry } from "../graphql/type-registry.js";
import { type Source, valueJson } from "../read/columns.js";
import type { Selected } from "../read/selection.js";
import type { Sql } from "../read/template.js";
import { type FileSlot, isFileOf, pathPrefix } from "./sql.js";

export const UPLOADED_AT: Field = { name: "uploaded_at", type: "datetime" };

const STORED: Record<string, Field> = {
  size: { name: "size", type: "integer" },
  contentType: { name: "content_type", type: "string" },
  sha256sum: { name: "sha256", type: "string" },
  lastUploadedAt: UPLOADED_AT,
};

function fileType(registry: TypeRegistry, owner: TypeDefinition): GraphQLObjectType {
  const address = new GraphQLNonNull(GraphQLString);
  const fields = (): GraphQLFieldConfigMap<unknown, unknown> => ({
    url: { type: address, description: "Where to PUT, GET and DELETE the file." },
    urlPath: { type: address, description: "The path in `url`." },
    size: { type: GraphQLInt, description: "In bytes. Null while there is no file." },
    contentType: { type: GraphQLString },
    sha256sum: { type: GraphQLString },
    lastUploadedAt: { type: leafType(registry, { owner, path: [], field: UPLOADED_AT }) },
  });
  return registry.once(null, "File", (name) => new GraphQLObjectType({ name, fields }));
}

export function fileFields(
  registry: TypeRegistry,
  type: TypeDefinition,
): GraphQLFieldConfigMap<unknown, unknown> {
  return Object.fromEntries(
    (type.files ?? []).map(({ name, description }) => [
      name,
      {
        type: new GraphQLNonNull(fileType(registry, type)),
        description,
        extensions: { shows: { file: { type, name } satisfies FileSlot } },
      },
    ]),
  );
}

export function fileFilters(
  registry: TypeRegistry,
  { files = [] }: TypeDefinition,
): GraphQLInputFieldConfigMap {
  const make = (name: string): GraphQLInputObjectType =>
    new GraphQLInputObjectType({ name, fields: { exists: { type: GraphQLBoolean } } });
  return Object.fromEntries(
    files.map(({ name }) => [name, { type: registry.once(null, "FileFilter", make) }]),
  );
}

/** Gives the JSON text of each selected member of a `File`. */
export function fileMember(slot: FileSlot, row: Source): (selected: Selected) => Sql {
  const path = `${quoteText(pathPrefix(slot))} || ${row(ID_FIELD)}`;
  const mine = isFileOf(slot, row);
  return ({ definition: { name } }) => {
    const field = STORED[name];
    if (field) {
      const json = valueJson(field, `file.${field.name}`, true);
      return `coalesce((SELECT ${json} FROM _selvage.files file WHERE ${mine}), 'null')`;
    }
    if (name === "urlPath") return `to_json(${path})::text`;
    return ({ parameters, origin }) =>
      `to_json(${parameters.add(origin, "text")} || ${path})::text`;
  };
}
