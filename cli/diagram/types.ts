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

function entity({ name, fields, files = [] }: TypeDefinition): string[] {
  const all = [ID_FIELD, ...fields, ...files.map((file) => ({ ...file, type: "file" }))];
  return [`"${name}" {`, ...all.map((field) => `  ${attribute(field)}`), "}"];
}

function relationship(link: TypeLink): string {
  const left = link.manySources ? "}o" : "|o";
  const one = link.required ? "||" : "o|";
  const line = `${left}${link.enforced ? "--" : ".."}${link.manyTargets ? "o{" : one}`;
  const label = mermaidText(link.relation?.name ?? link.field);
  return `"${link.source.name}" ${line} "${link.target.name}" : "${label}"`;
}

/** Draws the links that have both ends among `types`. */
export function typesDiagram(types: TypeDefinition[], links: TypeLink[], fields: boolean): string {
  const shown = new Set(types);
  const lines = [
    ...types.flatMap((type) => (fields ? entity(type) : `"${type.name}"`)),
    ...links
      .filter(({ source, target }) => shown.has(source) && shown.has(target))
      .map(relationship),
  ];
  return ["erDiagram", ...lines.map((line) => `  ${line}`)].join("\n");
}
