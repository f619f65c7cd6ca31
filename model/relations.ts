import type { Field, Relation, TypeDefinition, TypeDraft } from "./manifest.js";

export const ID_FIELD: Field = { name: "id", type: "uuid", required: true, unique: true };

/** A declared field, or the implicit `id`. */
export function fieldOf(type: Pick<TypeDraft, "fields">, name: string): Field | undefined {
  return name === "id" ? ID_FIELD : type.fields.find((field) => field.name === name);
}

/** A relation as it appears on one type, whichever side declared it. */
export interface Link {
  name: string;
  description?: string;
  /** May name no field: published apps have such links, and they yield null. */
  sourceField: string;
  target: TypeDefinition;
  targetField: string;
  many: boolean;
}

/** Whether no two records can have one value of the field. */
export function isUnique(type: TypeDefinition, field: Field): boolean {
  const alone = ({ fields, unique }: { fields: string[]; unique?: boolean }): boolean =>
    unique === true && fields.length === 1 && fields[0] === field.name;
  return field.unique ?? type.indexes?.some(alone) ?? false;
}

/** Finds types by name, preferring the namespace that asks. */
export class TypeIndex {
  private readonly byName = new Map<string, TypeDefinition[]>();
  private readonly backward = new Map<TypeDefinition, Link[]>();

  constructor(readonly types: TypeDefinition[]) {
    for (const type of types) {
      this.byName.set(type.name, [...(this.byName.get(type.name) ?? []), type]);
    }
    for (const source of types) {
      for (const { backward, ...relation } of source.relations ?? []) {
        const target = this.find(source.namespace, relation.targetType);
        if (!backward || !target) continue;
        const links = this.backward.get(target) ?? [];
        this.backward.set(target, links);
        links.push({
          name: backward.name,
          description: backward.description,
          sourceField: relation.targetField ?? "id",
          target: source,
          targetField: relation.sourceField,
          many: backward.many ?? false,
        });
      }
    }
  }

  find(namespace: string, name: string): TypeDefinition | undefined {
    const named = this.byName.get(name);
    return named?.find((type) => type.namespace === namespace) ?? named?.[0];
  }

  /** The links that a type or nested object declares, less those whose target is not served. */
  forwardLinks(namespace: string, relations: Relation[] = []): Link[] {
    return relations.flatMap(({ name, description, sourceField, ...relation }) => {
      const target = this.find(namespace, relation.targetType);
      const targetField = relation.targetField ?? "id";
      const many = relation.many ?? false;
      return target ? [{ name, description, sourceField, target, targetField, many }] : [];
    });
  }

  backwardLinks(type: TypeDefinition): Link[] {
    return this.backward.get(type) ?? [];
  }

  links(type: TypeDefinition): Link[] {
    return [...this.forwardLinks(type.namespace, type.relations), ...this.backwardLinks(type)];
  }
}
