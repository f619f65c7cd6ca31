// What a type's table can show, and how each column is read.
import type { AppView, Field, TypeView } from "../../runtime/console/contract/app.js";
import { type Reference, referenceOf } from "../relations/references.js";

export const ID_FIELD: Field = { name: "id", type: "uuid", required: true, index: true };
/** The API cannot sort by it, but lists records in its order when no other is asked for. */
export const CREATED = "created";

const SYSTEM_FIELDS: Field[] = [
  { name: CREATED, type: "datetime" },
  { name: "updated", type: "datetime" },
  { name: "createdByID", type: "uuid" },
  { name: "updatedByID", type: "uuid" },
];
/** GraphQL lets no enum value have these names, so the API has no order by such a field. */
const KEYWORDS = ["true", "false", "null"];

export type Column = { name: string; description?: string; selection: string } & (
  | { kind: "field" | "system"; field: Field; reference?: Reference }
  | { kind: "file" | "state"; field?: undefined; reference?: undefined }
);

/** The API leaves out an object without members. */
export function servedFields(fields: Field[] = []): Field[] {
  return fields.filter((field) => field.type !== "nested" || servedFields(field.fields).length > 0);
}

export function isNumeric({ type }: Field): boolean {
  return type === "integer" || type === "float" || type === "decimal";
}

export function sortableFields({ fields }: TypeView): Field[] {
  return [ID_FIELD, ...fields].filter(
    ({ name, type, array }) => !array && type !== "nested" && !KEYWORDS.includes(name),
  );
}

function selectionOf({ name, type, fields }: Field): string {
  if (type !== "nested") return name;
  return `${name} { ${servedFields(fields).map(selectionOf).join(" ")} }`;
}

function fieldColumn(kind: "field" | "system", field: Field, reference?: Reference): Column {
  const { name, description } = field;
  return { kind, name, description, selection: selectionOf(field), field, reference };
}

/** As the runtime does, a name means the type in the namespace that asks, else the first. */
function isNamed(app: AppView, type: TypeView, namespace: string, name?: string): boolean {
  const named = app.types.filter((one) => one.name === name);
  return (named.find((one) => one.namespace === namespace) ?? named[0])?.key === type.key;
}

/** A flow's own field, or a CUE app's link to the type that extends `State`. */
function stateNames(app: AppView, type: TypeView, taken: Set<string>): string[] {
  const ofFlows = app.stateFlows
    .filter(({ namespace, resource }) => isNamed(app, type, namespace, resource?.type))
    .map(({ resource }) => resource?.field ?? "state")
    .filter((name) => !taken.has(name));
  const extension = app.types.find((one) => one.extends && one.name === "State");
  if (!extension || app.stateFlows.length === 0) return ofFlows;
  const links = (type.relations ?? []).filter(
    ({ targetType, many }) => !many && isNamed(app, extension, type.namespace, targetType),
  );
  return [...ofFlows, ...links.map(({ name }) => name)];
}

export function columnsOf(app: AppView, type: TypeView): Column[] {
  const { fields, files = [], relations = [] } = type;
  const backward = app.types.flatMap(({ namespace, relations: links = [] }) =>
    links.flatMap((link) =>
      link.backward && isNamed(app, type, namespace, link.targetType) ? [link.backward] : [],
    ),
  );
  const taken = new Set([...fields, ...files, ...relations, ...backward].map(({ name }) => name));
  return [
    fieldColumn("field", ID_FIELD),
    ...stateNames(app, type, taken).map((name): Column => ({
      kind: "state",
      name,
      selection: `${name} { currentState }`,
    })),
    ...servedFields(fields).map((one) => fieldColumn("field", one, referenceOf(app, type, one))),
    ...files.map((file): Column => ({
      ...file,
      kind: "file",
      selection: `${file.name} { size contentType }`,
    })),
    ...SYSTEM_FIELDS.filter(({ name }) => !taken.has(name)).map((one) =>
      fieldColumn("system", one),
    ),
  ];
}

/** What the heading says beside the name. */
export function kindText({ kind, field, reference }: Column): string {
  if (!field) return kind;
  const element = reference?.target.name ?? (field.type === "nested" ? "object" : field.type);
  return field.array ? `${element}[]` : element;
}
