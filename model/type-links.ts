// The lines of a diagram of types: relations and foreign keys, each once.
import type { Field, Relation, TypeDefinition } from "./manifest.js";
import { fieldOf, ID_FIELD, isUnique, TypeIndex } from "./relations.js";

export interface TypeLink {
  source: TypeDefinition;
  target: TypeDefinition;
  /** The source's field. A member of a nested object has a path, as in `address.countryId`. */
  field: string;
  targetField: string;
  /** Absent for a foreign key that has no field in the API. */
  relation?: Relation;
  /** Whether a foreign key holds it. */
  enforced: boolean;
  /** Whether every source has a target. */
  required: boolean;
  manyTargets: boolean;
  manySources: boolean;
}

type Holder = Pick<Field, "fields" | "relations">;

function linksWithin(
  index: TypeIndex,
  source: TypeDefinition,
  { fields = [], relations = [] }: Holder,
  parents: Field[],
): TypeLink[] {
  const isNested = parents.length > 0;
  const link = (
    name: string,
    type: string,
    targetField = "id",
    relation?: Relation,
  ): TypeLink[] => {
    const target = index.find(source.namespace, type);
    if (!target) return [];
    const field = fieldOf({ fields }, name);
    const path = field ? [...parents, field] : parents;
    const enforced = field?.foreignKey?.type === type;
    const manyTargets = relation?.many === true || path.some(({ array }) => array);
    const isKey = !isNested && (field === ID_FIELD || (field && isUnique(source, field)));
    return [
      {
        source,
        target,
        field: [...parents.map((parent) => parent.name), name].join("."),
        targetField,
        relation,
        enforced,
        required: enforced && !manyTargets && path.every(({ required }) => required),
        manyTargets,
        manySources: !isKey,
      },
    ];
  };
  const bareKeys = fields.flatMap(({ name, foreignKey: key }) =>
    key && !relations.some((one) => one.sourceField === name && one.targetType === key.type)
      ? link(name, key.type, key.field)
      : [],
  );
  return [
    ...relations.flatMap((one) => link(one.sourceField, one.targetType, one.targetField, one)),
    ...bareKeys,
    ...fields.flatMap((field) => linksWithin(index, source, field, [...parents, field])),
  ];
}

/** Links to types that are not among `types` are left out. */
export function typeLinks(types: TypeDefinition[]): TypeLink[] {
  const index = new TypeIndex(types);
  return types.flatMap((type) => linksWithin(index, type, type, []));
}
