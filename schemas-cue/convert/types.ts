import { didYouMean } from "../../model/errors.js";
import {
  type Field,
  FIELD_TYPES,
  type FieldType,
  type ForeignKey,
  type Relation,
  type Script,
  type TypeDraft,
  type Validator,
} from "../../model/manifest.js";
import type { CueValue } from "../cue-value.js";
import type { Conversion } from "./conversion.js";
import { enumValuesOf, scriptOf } from "./parts.js";

/** Names that people reach for, and that no edit distance would lead from. */
const TYPE_SYNONYMS = new Map<string, FieldType>([
  ["int", "integer"],
  ["bool", "boolean"],
  ["text", "string"],
  ["number", "float"],
  ["timestamp", "datetime"],
  ["object", "nested"],
]);

const STORED_ONLY = [
  "Hooks",
  "Validate",
  "Serial",
  "RenamedFrom",
  "Convert",
  "Backfill",
  "Deprecated",
];

/** A link's flags that have no effect, each with the flags of a stored field that say the same. */
const STORED_FLAGS = {
  Required: ["Required"],
  Unique: ["Unique"],
  Index: ["Index", "Unique", "ForeignKey"],
  ForeignKey: ["ForeignKey"],
};

/** The one script among a CEL key and a JavaScript key. */
function eitherScript(
  owner: CueValue,
  cel: string,
  js: string,
  to: Conversion,
): Script | undefined {
  const [first, second] = [cel, js].flatMap((key) => scriptOf(owner.get(key)) ?? []);
  if (second) to.report.error(owner.get(js), `Give either ${cel} or ${js}, not both.`);
  return first;
}

function validatorsOf(field: CueValue, to: Conversion): Validator[] {
  return field.list("Validate").flatMap((rule) => {
    const script = eitherScript(rule, "Expr", "Script", to);
    if (!script) to.report.error(rule, "A validator needs an Expr or a Script.");
    const action = rule.text("Action") as Validator["action"];
    return script ? [{ script, action, message: rule.text("ErrorMessage") }] : [];
  });
}

function foreignKeyOf(field: CueValue, links: Relation[], to: Conversion): ForeignKey | undefined {
  const named = field.text("ForeignKeyType");
  if (!field.flag("ForeignKey")) {
    if (named !== "" && !field.get("ForeignKey").given) {
      to.report.warning(
        field.get("ForeignKeyType"),
        "This has no effect without ForeignKey: true.",
      );
    }
    return undefined;
  }
  const type = named || links.find((link) => link.sourceField === field.key)?.targetType;
  if (type !== undefined) return { type, field: field.text("ForeignKeyField") };
  to.report.error(field.get("ForeignKey"), "A foreign key needs a ForeignKeyType.");
  return undefined;
}

function fieldOf(name: string, field: CueValue, links: Relation[], to: Conversion): Field {
  const hooks = field.get("Hooks");
  const serial = field.get("Serial");
  return to.from(field, {
    name,
    type: field.text("Type") as FieldType,
    description: field.text("Description"),
    required: field.flag("Required"),
    array: field.flag("Array"),
    index: field.flag("Index"),
    unique: field.flag("Unique"),
    vector: field.flag("Vector"),
    scale: field.number("Scale"),
    values: enumValuesOf(field),
    ...membersOf(field, to),
    foreignKey: foreignKeyOf(field, links, to),
    serial: serial.given
      ? {
          start: serial.number("Start") ?? 0,
          maxValue: serial.number("MaxValue"),
          format: serial.text("Format"),
        }
      : undefined,
    hooks: {
      create: eitherScript(hooks, "CreateExpr", "Create", to),
      update: eitherScript(hooks, "UpdateExpr", "Update", to),
    },
    validate: validatorsOf(field, to),
    renamedFrom: field.text("RenamedFrom"),
    convert: scriptOf(field.get("Convert")),
    backfill: scriptOf(field.get("Backfill")),
    deprecated: field.text("Deprecated"),
  });
}

function linkOf(name: string, field: CueValue, owner: CueValue, to: Conversion): Relation[] {
  const targetType = field.text("Type");
  const sourceField = field.text("SourceId");
  if (!to.typeNames.includes(targetType) && sourceField === "") {
    const meant = TYPE_SYNONYMS.get(targetType.toLowerCase()) ?? targetType;
    const guess = didYouMean(meant, [...FIELD_TYPES, ...to.typeNames]);
    const advice = guess || ` The field types are ${FIELD_TYPES.join(", ")}.`;
    const text = `"${targetType}" is neither a field type nor a type of this app.${advice}`;
    to.report.error(field.get("Type"), text);
    return [];
  }
  if (sourceField === "") {
    to.report.error(
      field,
      `A link to ${targetType} needs a SourceId: the field that holds the id.`,
    );
    return [];
  }
  const source = owner.get("Fields").get(sourceField);
  const lost = Object.entries(STORED_FLAGS).flatMap(([key, same]) =>
    source.given && field.flag(key) && !same.some((flag) => source.flag(flag)) ? [key] : [],
  );
  for (const key of [...STORED_ONLY.filter((key) => field.get(key).given), ...lost]) {
    to.report.warning(
      field.get(key),
      `A link stores nothing, so this belongs on "${sourceField}".`,
    );
  }
  const description = field.text("Description");
  return [
    to.from(field, { name, description, sourceField, targetType, many: field.flag("Array") }),
  ];
}

/** Parts the `Fields` of a type or nested object into those with a column and the links. */
function membersOf(owner: CueValue, to: Conversion): { fields: Field[]; relations: Relation[] } {
  const stored = (field: CueValue): boolean =>
    FIELD_TYPES.some((type) => type === field.text("Type"));
  const entries = owner.get("Fields").entries();
  const relations = entries.flatMap(([name, field]) =>
    stored(field) ? [] : linkOf(name, field, owner, to),
  );
  const fields = entries.flatMap(([name, field]) =>
    stored(field) ? [fieldOf(name, field, relations, to)] : [],
  );
  return { fields, relations };
}

export function typeOf(namespace: string, type: CueValue, to: Conversion): TypeDraft {
  const named = <Part extends object>(
    key: string,
    read: (value: CueValue) => Part,
  ): (Part & { name: string })[] =>
    type
      .get(key)
      .entries()
      .map(([name, value]) => to.from(value, { name, ...read(value) }));
  const { fields, relations } = membersOf(type, to);
  const relationships = named("Relationships", (relationship) => ({
    description: relationship.text("Description"),
    sourceField: relationship.text("SrcField"),
    targetType: relationship.text("RefType"),
    targetField: relationship.text("RefField"),
    many: relationship.flag("Array"),
  }));
  const settings = type.get("Settings");
  if (settings.flag("Draft")) {
    to.report.warning(settings.get("Draft"), "Draft records are not served.");
  }
  return to.from(type, {
    namespace,
    name: type.text("Name"),
    plural: settings.text("PluralForm"),
    description: type.text("Description"),
    fields,
    relations: [...relations, ...relationships],
    indexes: named("Indexes", (index) => ({
      fields: index.texts("FieldNames"),
      unique: index.flag("Unique"),
    })),
    files: named("Files", (file) => ({ description: file.text("Description") })),
    settings: {
      aggregation: settings.flag("Aggregation"),
      bulkUpsert: settings.flag("BulkUpsert"),
      publishEvents: settings.flag("PublishRecordEvents"),
      defaultPageSize: settings.number("DefaultQueryLimitSize"),
      maxBulkUpsertSize: settings.number("MaxBulkUpsertSize"),
    },
    extends: type.flag("Extends"),
    renamedFrom: type.text("RenamedFrom"),
  });
}
