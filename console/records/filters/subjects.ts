// Everything about a record that a filter can test.
import type { AppView, Field, Relation, TypeView } from "../../../runtime/console/contract/app.js";
import { type Reference, referenceOf } from "../../relations/references.js";
import { ID_FIELD, servedFields } from "../columns.js";

export interface Subject {
  /** The keys that lead to its test in the API's filter, with dots between them. */
  path: string;
  label: string;
  /** Of a `value` any test can be made. The others are only there or not, or have a length. */
  kind: "value" | "length" | "list" | "object" | "file";
  /** Of one value. */
  field: Field;
  reference?: Reference;
}

const LENGTH: Field = { name: "len", type: "integer", required: true };

export function subjectsOf(app: AppView, type: TypeView): Subject[] {
  function members(path: string, label: string, { fields, relations = [] }: Field): Subject[] {
    return servedFields(fields).flatMap((member) =>
      within(`${path}.${member.name}`, `${label}.${member.name}`, member, relations),
    );
  }

  function within(path: string, label: string, field: Field, relations?: Relation[]): Subject[] {
    // Where a member has the name of an operator, the name means the member.
    const unless = (operator: string, subjects: Subject[]): Subject[] =>
      field.fields?.some(({ name }) => name === operator) ? [] : subjects;
    const reference = referenceOf(app, type, field, relations);
    const nested = field.type === "nested";
    if (!field.array && !nested) return [{ path, label, kind: "value", field, reference }];
    const whole = unless("exists", [{ path, label, kind: field.array ? "list" : "object", field }]);
    if (!field.array) return [...whole, ...members(path, label, field)];
    const items = (key: string, which: string): Subject[] => {
      if (nested)
        return members(key === "has" ? path : `${path}.${key}`, `${label}[${which}]`, field);
      const item = { ...field, array: false, required: true };
      return [
        {
          path: `${path}.${key}`,
          label: `${label}[${which}]`,
          kind: "value",
          field: item,
          reference,
        },
      ];
    };
    return [
      ...items("has", "any"),
      ...unless("all", items("all", "every")),
      ...unless("len", [
        { path: `${path}.len`, label: `length of ${label}`, kind: "length", field: LENGTH },
      ]),
      ...whole,
    ];
  }

  const fields = [...servedFields(type.fields), ID_FIELD];
  const files = (type.files ?? []).map(({ name }): Subject => ({
    path: name,
    label: name,
    kind: "file",
    field: { name, type: "string" },
  }));
  return [...fields.flatMap((field) => within(field.name, field.name, field)), ...files];
}
