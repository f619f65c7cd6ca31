// `bulkUpsertTs` and `bulkUpsertTsBy`.
import {
  GraphQLBoolean,
  GraphQLEnumType,
  type GraphQLEnumValueConfig,
  GraphQLList,
  GraphQLNonNull,
} from "graphql";
import { uniqueKeys } from "../../model/api-inputs.js";
import { upsertKeyEnumName } from "../../model/api-names.js";
import { formerKeys } from "../../model/former-names.js";
import type { Field, TypeDefinition } from "../../model/manifest.js";
import { ID_FIELD } from "../../model/relations.js";
import { bulkUpsert, type Upsert } from "../write/bulk-upsert.js";
import { KEYWORDS } from "./filter-types.js";
import { createInput } from "./input-types.js";
import { listOf } from "./leaf-types.js";
import { renamedReason } from "./old-names.js";
import type { Plan, RootField } from "./root-field.js";
import type { TypeRegistry } from "./type-registry.js";

function upsertPlan(type: TypeDefinition): Plan {
  const keys = uniqueKeys(type);
  return () => async (request, args) => {
    request.access.requireUse(type, "bulkUpsert");
    const { field = "id", input } = args as { field?: string; input?: Upsert["rows"] | null };
    const key: Field[] = [keys.get(field) ?? ID_FIELD].flat();
    await request.admission.run(request.access.caller, { type, action: "upsert" }, () =>
      bulkUpsert(request, { type, key, rows: input ?? [] }),
    );
    return "true";
  };
}

function keyEnum(registry: TypeRegistry, type: TypeDefinition): GraphQLEnumType {
  const keys = uniqueKeys(type);
  const values = new Map<string, GraphQLEnumValueConfig>();
  for (const [name, key] of keys) {
    values.set(name, { deprecationReason: Array.isArray(key) ? undefined : key.deprecated });
  }
  for (const [old, value] of formerKeys(type, keys)) {
    values.set(old, { value, deprecationReason: renamedReason(value) });
  }
  for (const keyword of KEYWORDS) values.delete(keyword);
  const wanted = upsertKeyEnumName(type.name);
  const made = registry.once(
    type,
    wanted,
    (name) => new GraphQLEnumType({ name, values: Object.fromEntries(values) }),
  );
  if (type.renamedFrom) registry.alias(type, wanted, upsertKeyEnumName(type.renamedFrom));
  return made;
}

export function upsertField(registry: TypeRegistry, type: TypeDefinition): RootField {
  return {
    type: GraphQLBoolean,
    description: "Updates the records whose `id` is known and creates the rest, all or none.",
    args: { input: { type: new GraphQLList(createInput(registry, type)) } },
    extensions: { plan: upsertPlan(type) },
  };
}

export function upsertByField(registry: TypeRegistry, type: TypeDefinition): RootField {
  return {
    type: GraphQLBoolean,
    description: "Updates the records whose unique key is known and creates the rest, all or none.",
    args: {
      field: { type: new GraphQLNonNull(keyEnum(registry, type)) },
      input: { type: new GraphQLNonNull(listOf(createInput(registry, type))) },
    },
    extensions: { plan: upsertPlan(type) },
  };
}
