// What the write path needs to know of each type, worked out once for a revision.
import { hasScripts } from "../../model/field-trees.js";
import type { Field, Hooks, TypeDefinition } from "../../model/manifest.js";
import { fieldOf, ID_FIELD, TypeIndex } from "../../model/relations.js";
import { quoteColumn, quoteTable } from "../../model/sql-names.js";
import { layoutGuard } from "../database/layout.js";
import type { Permissions } from "../permissions/access.js";
import { initialGrants } from "../permissions/grants.js";
import { CREATED_BY, GRANTS, ROOT_ROW, rowSource, valueJson } from "../read/columns.js";
import { jsonObject } from "../read/template.js";
import type { Values } from "../../model/values/value.js";

/** A foreign key in a list or a nested object, which PostgreSQL cannot enforce itself. */
export interface InnerReference {
  source: TypeDefinition;
  /** From the column down to the field that holds the key. */
  path: [Field, ...Field[]];
  target: TypeDefinition;
  key: Field;
}

export interface Table {
  type: TypeDefinition;
  references: InnerReference[];
  referrers: InnerReference[];
  initialGrants: Values | null;
  /** The columns that a create gives values, and its statement up to them. */
  created: Field[];
  insert: string;
  /** Whether any field has a hook or a validator. */
  scripted: boolean;
  /** SQL for the JSON text of everything that scripts and permissions may ask of a row. */
  storedJson: string;
  guard: string;
}

export function hasHook(field: Field, action: keyof Hooks): boolean {
  return (
    field.hooks?.[action] !== undefined ||
    (field.fields ?? []).some((member) => hasHook(member, action))
  );
}

function innerReferences(source: TypeDefinition, index: TypeIndex): InnerReference[] {
  const visit = (field: Field, path: InnerReference["path"]): InnerReference[] => {
    const inner = (field.fields ?? []).flatMap((member) => visit(member, [...path, member]));
    if (!field.foreignKey || (path.length === 1 && !field.array)) return inner;
    const target = index.find(source.namespace, field.foreignKey.type);
    const key = target && fieldOf(target, field.foreignKey.field ?? "id");
    return key && !target.extends ? [{ source, path, target, key }] : [];
  };
  return source.fields.flatMap((field) => visit(field, [field]));
}

export class Tables {
  /** The condition that every statement on these tables must have. */
  readonly guard: string;
  private readonly tables = new Map<TypeDefinition, Table>();
  private readonly references: InnerReference[];

  constructor(
    readonly types: TypeDefinition[],
    private readonly permissions: Permissions,
    /** Absent for a deploy's own writes, which no release can overtake. */
    layout?: number,
  ) {
    this.guard = layout === undefined ? "true" : layoutGuard(layout);
    const index = new TypeIndex(types);
    this.references = types.flatMap((type) => innerReferences(type, index));
  }

  of(type: TypeDefinition): Table {
    let table = this.tables.get(type);
    if (!table) {
      const row = rowSource(ROOT_ROW);
      const created = [ID_FIELD, ...type.fields, CREATED_BY, GRANTS];
      const names = created.map(({ name }) => quoteColumn(name));
      table = {
        type,
        created,
        insert: `INSERT INTO ${quoteTable(type)} AS ${ROOT_ROW} (${names.join(", ")})`,
        scripted: type.fields.some(hasScripts),
        guard: this.guard,
        references: this.references.filter(({ source }) => source === type),
        referrers: this.references.filter(({ target }) => target === type),
        initialGrants: initialGrants(this.permissions.get(type)?.recordGrants),
        storedJson: jsonObject(
          created.map((field) => [
            field.name,
            `coalesce(${valueJson(field, row(field), true)}, 'null')`,
          ]),
        ),
      };
      this.tables.set(type, table);
    }
    return table;
  }
}
