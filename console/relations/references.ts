// Which records a field points at, and which point back.
import type { AppView, Field, Relation, TypeView } from "../../runtime/console/contract/app.js";
import { storedTypes } from "../api/app.js";

export interface Reference {
  target: TypeView;
  /** The target's field whose value is stored: `id`, or another that tells records apart. */
  keyField: string;
}

/** The records of `type` whose `field` holds the value of this record's `ownField`. */
export interface RelatedList {
  name: string;
  description?: string;
  type: TypeView;
  field: string;
  ownField: string;
}

/** As the runtime does, this prefers the namespace that asks. */
function typeNamed(app: AppView, namespace: string, name: string): TypeView | undefined {
  const named = storedTypes(app).filter((type) => type.name === name);
  return named.find((type) => type.namespace === namespace) ?? named[0];
}

function hasField({ fields }: TypeView, name: string): boolean {
  return name === "id" || fields.some((field) => field.name === name);
}

/** For a member of a nested object, `relations` are that object's. */
export function referenceOf(
  app: AppView,
  owner: TypeView,
  field: Field,
  relations: Relation[] = owner.relations ?? [],
): Reference | undefined {
  const link = relations.find(({ sourceField, many }) => sourceField === field.name && !many);
  const key = field.foreignKey ?? (link && { type: link.targetType, field: link.targetField });
  const target = key && typeNamed(app, owner.namespace, key.type);
  const keyField = key?.field ?? "id";
  const unique = target?.fields.some((one) => one.name === keyField && one.unique);
  // A link by a value that several records may have leads to no one record.
  const single = field.foreignKey !== undefined || keyField === "id" || unique;
  return target && single ? { target, keyField } : undefined;
}

/** The backward relations of `type`, and the relations to many that it declares itself. */
export function relatedLists(app: AppView, type: TypeView): RelatedList[] {
  const lists = storedTypes(app).flatMap((source) =>
    (source.relations ?? []).flatMap((relation): RelatedList[] => {
      const { sourceField, targetField = "id", backward } = relation;
      const target = typeNamed(app, source.namespace, relation.targetType);
      const found: RelatedList[] = [];
      if (backward && target?.key === type.key) {
        found.push({ ...backward, type: source, field: sourceField, ownField: targetField });
      }
      if (target && source.key === type.key && (relation.many || sourceField === "id")) {
        found.push({ ...relation, type: target, field: targetField, ownField: sourceField });
      }
      return found;
    }),
  );
  return lists.filter((list) => hasField(list.type, list.field) && hasField(type, list.ownField));
}
