import type { Field, TypeDefinition } from "../../model/manifest.js";
import { ID_FIELD } from "../../model/relations.js";
import type { TypeLink } from "../../model/type-links.js";
import { mermaidText } from "./text.js";

/** Shows nothing, and keeps a field called `pk` from being read as a mark. */
const WORD_JOINER = "\u2060";

function attribute(field: Omit<Field, "type"> & { type: string }): string {
  const { name, type, array, unique, foreignKey, values, description } = field;
  const marks = field === ID_FIELD ? ["PK"] : [foreignKey && "FK", unique && "UK"].filter(Boolean);
  const notes = [description, values?.map(({ value }) => value).join(", ")].filter(Boolean);
  const parts = [
    array ? `${type}[]` : type,
    /^[pfu]k\b/i.test(name) ? WORD_JOINER + name : name,
    marks.join(", "),
    notes.length > 0 && `"${mermaidText(notes.join(" / "))}"`,
  ];
  return parts.filter(Boolean).join(" ");
}

type Naming = (type: TypeDefinition) => string;

/** Mermaid would draw two types of one name as one box. */
function namingAmong(types: TypeDefinition[]): Naming {
  return ({ namespace, name }) =>
    types.filter((type) => type.name === name).length > 1 ? `"${namespace}/${name}"` : `"${name}"`;
}

function entity(title: string, { fields, files = [] }: TypeDefinition): string[] {
  const all = [ID_FIELD, ...fields, ...files.map((file) => ({ ...file, type: "file" }))];
  return [`${title} {`, ...all.map((field) => `  ${attribute(field)}`), "}"];
}

function relationship(link: TypeLink, nameOf: Naming): string {
  const left = link.manySources ? "}o" : "|o";
  const one = link.required ? "||" : "o|";
  const line = `${left}${link.enforced ? "--" : ".."}${link.manyTargets ? "o{" : one}`;
  const label = mermaidText(link.relation?.name ?? link.field);
  return `${nameOf(link.source)} ${line} ${nameOf(link.target)} : "${label}"`;
}

/** Draws the links that have both ends among `types`. */
export function typesDiagram(types: TypeDefinition[], links: TypeLink[], fields: boolean): string {
  const shown = new Set(types);
  const nameOf = namingAmong(types);
  const lines = [
    ...types.flatMap((type) => (fields ? entity(nameOf(type), type) : nameOf(type))),
    ...links
      .filter(({ source, target }) => shown.has(source) && shown.has(target))
      .map((link) => relationship(link, nameOf)),
  ];
  return ["erDiagram", ...lines.map((line) => `  ${line}`)].join("\n");
}
