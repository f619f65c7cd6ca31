import { backwardName, defaultIndexName, forwardName } from "../../model/api-names.js";
import type { SourceLocation, Subject } from "../../model/errors.js";
import type { Field, Hooks, Relation, Script, TypeDraft, Validator } from "../../model/manifest.js";
import { memberKey } from "../../model/members.js";
import type { TailorDBType } from "../db.js";
import { type FieldMap, type FieldShape, splitValidator } from "../field-metadata.js";
import type { Context } from "./context.js";

export type DeclaredType = TailorDBType<FieldMap>;

export function convertValidators(context: Context, field: FieldShape, label: string): Validator[] {
  return (field.metadata.validate ?? []).map(splitValidator).map(([test, message]) => ({
    script: context.bundler.bundle(test, {
      role: "validator",
      label: `A validator of ${label}`,
      locate: () => context.places.of(field, "validate"),
    }),
    action: "deny",
    message,
  }));
}

function convertHooks(context: Context, field: FieldShape, label: string): Hooks | undefined {
  const { hooks } = field.metadata;
  if (!hooks?.create && !hooks?.update) return undefined;
  const bundle = (event: keyof Hooks): Hooks[keyof Hooks] =>
    hooks[event] &&
    context.bundler.bundle(hooks[event], {
      role: "hook",
      label: `The ${event} hook of ${label}`,
      receiver: hooks,
      locate: () => context.places.of(field, "hooks", [event]),
    });
  return { create: bundle("create"), update: bundle("update") };
}

function convertHint(
  context: Context,
  field: FieldShape,
  hint: "convert" | "backfill",
  label: string,
): Script | undefined {
  const carry = field.metadata[hint];
  const locate = (): SourceLocation | undefined => context.places.of(field, hint);
  return (
    carry &&
    context.bundler.bundle(carry, { role: "hook", label: `The ${hint} of ${label}`, locate })
  );
}

function isOneToOne(field: FieldShape): boolean {
  const kind = field.metadata.relation?.type;
  return kind === "1-1" || kind === "oneToOne";
}

class TypeConverter {
  constructor(
    private readonly context: Context,
    private readonly type: DeclaredType,
  ) {}

  fields(fields: FieldShape["fields"], outer: string[]): Field[] {
    return Object.entries(fields)
      .filter(([name]) => outer.length > 0 || name !== "id")
      .map(([name, field]) => this.field(name, field, [...outer, name]));
  }

  relations(fields: FieldShape["fields"], nested: boolean): Relation[] {
    return Object.entries(fields).flatMap(
      ([name, field]) => this.relation(name, field, nested) ?? [],
    );
  }

  locate([group, name, ...rest]: Subject["path"]): SourceLocation | undefined {
    const { places } = this.context;
    const { type } = this;
    if (group === "fields" && name !== undefined) {
      return this.locateField(type.fields, [String(name)], rest);
    }
    if (group === "relations") return this.locateRelation(type.fields, name);
    const aspect = group === "settings" || group === "plural" ? "features" : String(group);
    return places.of(type, aspect, name === undefined ? [] : [name]) ?? places.of(type, "type");
  }

  private locateField(
    fields: FieldShape["fields"],
    names: string[],
    [aspect, member, ...rest]: Subject["path"],
  ): SourceLocation | undefined {
    const { places } = this.context;
    const field = fields[names.at(-1) ?? ""];
    if (!field) return places.of(this.type, "type");
    if (aspect === "fields" && member !== undefined) {
      return this.locateField(field.fields, [...names, String(member)], rest);
    }
    if (aspect === "relations") return this.locateRelation(field.fields, member);
    return (
      places.of(field, aspect === "foreignKey" ? "relation" : String(aspect)) ??
      (names.length === 1 ? places.of(this.type, "type", names) : places.of(field, "field"))
    );
  }

  private locateRelation(fields: FieldShape["fields"], name: unknown): SourceLocation | undefined {
    const source = this.relations(fields, false).findLast((relation) => relation.name === name);
    return this.locateField(fields, [source?.sourceField ?? ""], ["foreignKey"]);
  }

  private targetOf(name: string): string {
    return name === "self" ? this.type.name : name;
  }

  private relation(name: string, field: FieldShape, nested: boolean): Relation | undefined {
    const { relation, array } = field.metadata;
    if (!relation || relation.type === "keyOnly") return undefined;
    const { type: target, as, key } = relation.toward;
    const many = !isOneToOne(field);
    const backward = { name: relation.backward ?? backwardName(this.type.name, many), many };
    return {
      name: as ?? forwardName(target, name, target === "self"),
      sourceField: name,
      targetType: this.targetOf(target),
      targetField: key,
      many: array,
      backward: nested ? undefined : backward,
    };
  }

  private field(name: string, field: FieldShape, path: string[]): Field {
    const { context } = this;
    const { description, required, array, vector, scale, serial, relation } = field.metadata;
    const label = [this.type.name, ...path].join(".");
    const fail = (fault: string, aspect: string): void => {
      const location = context.places.of(field, aspect) ?? this.locate(["fields", path[0] ?? ""]);
      context.report("error", `${label} ${fault}.`, location);
    };
    if (field.type === "file") fail("is a file, which cannot be inside an object", "field");
    // The kind of relation decides both, whatever else the field says.
    const { index, unique } = relation
      ? { index: !array, unique: !array && isOneToOne(field) }
      : field.metadata;
    if (array && index) fail("is an array, so it cannot be indexed or unique", "index");
    return {
      name,
      description,
      required,
      array,
      index,
      unique,
      vector,
      scale,
      serial,
      type: field.type === "file" ? "string" : field.type,
      values: field.metadata.allowedValues,
      fields: this.fields(field.fields, path),
      relations: this.relations(field.fields, true),
      foreignKey: relation && {
        type: this.targetOf(relation.toward.type),
        field: relation.toward.key,
      },
      hooks: convertHooks(context, field, label),
      validate: convertValidators(context, field, label),
      renamedFrom: field.metadata.renamedFrom,
      convert: convertHint(context, field, "convert", label),
      backfill: convertHint(context, field, "backfill", label),
      deprecated: field.metadata.deprecated,
    };
  }
}

export function publishesEvents({ metadata: { features } }: DeclaredType): boolean | undefined {
  return features.publishEvents ?? features.publishRecordEvents;
}

export function convertType(context: Context, namespace: string, type: DeclaredType): TypeDraft {
  const converter = new TypeConverter(context, type);
  const { description, renamedFrom, features, indexes, files } = type.metadata;
  const { aggregation, bulkUpsert, pluralForm } = features;
  const draft = {
    namespace,
    name: type.name,
    plural: pluralForm,
    description,
    renamedFrom,
    fields: converter.fields(type.fields, []),
    relations: converter.relations(type.fields, false),
    indexes: indexes.map(({ name, fields, unique }) => ({
      name: name ?? defaultIndexName([...fields]),
      fields: [...fields],
      unique,
    })),
    files: Object.entries(files).map(([name, text]) => ({ name, description: text })),
    settings: { aggregation, bulkUpsert, publishEvents: publishesEvents(type) },
  };
  context.locators.set(memberKey("type", draft), (path) => converter.locate(path));
  return draft;
}
