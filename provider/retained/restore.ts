import type { Queryable } from "../../catalog/connection.js";
import { type Move, readRevisions } from "../../catalog/revisions.js";
import { SelvageError } from "../../model/errors.js";
import { hasScripts } from "../../model/field-trees.js";
import { sameJson } from "../../model/hash.js";
import type { Field, TypeDefinition } from "../../model/manifest.js";
import { memberKey } from "../../model/members.js";
import { readTypes } from "../rollback/history.js";
import { cueField, cueType } from "./cue-declaration.js";
import { findRetained, listRetained, type Retained } from "./list.js";
import { typeScriptField, typeScriptType } from "./typescript-declaration.js";

interface Declared {
  app: string;
  revision: number;
  type: TypeDefinition;
  /** Absent for a whole type. */
  field?: Field;
}

/** A path, from the namespace down, as it was before `moves`. */
function pathBefore(path: string[], moves: Move[]): string[] {
  return path.map((name, depth) => {
    const holder = path.slice(0, depth);
    return moves.find(({ within, to }) => to === name && sameJson(within, holder))?.from ?? name;
  });
}

async function lastDeclared(db: Queryable, item: Retained): Promise<Declared | undefined> {
  let path = [item.record.namespace, item.record.name, ...item.path];
  for (const { app, number, after, moves } of (await readRevisions(db)).toReversed()) {
    const [namespace, name = "", ...names] = path;
    const key = memberKey("type", { namespace, name });
    const hash = after[key];
    const [type] = hash === undefined ? [] : await readTypes(db, { [key]: hash });
    let field: Field | undefined;
    let fields = type?.fields;
    for (const step of names) {
      field = fields?.find((one) => one.name === step);
      fields = field?.fields;
    }
    if (type && (field || names.length === 0)) return { app, revision: number, type, field };
    path = pathBefore(path, moves);
  }
  return undefined;
}

/** The declaration that serves retained data again, with comments on what it leaves out. */
export async function restoration(db: Queryable, name: string, cue: boolean): Promise<string> {
  const item = findRetained(await listRetained(db), name);
  const prior = item.record.priorColumns.find(({ column }) => column === item.column);
  if (prior) {
    const { before, after, revision } = prior;
    const way =
      !after && before.retained
        ? `Declare "${before.name}" again once no other field has that name, or read it with SQL.`
        : `No declaration serves it: read it with SQL, or run "selvage rollback ${revision - 1}".`;
    throw new SelvageError(
      "NOT_RESTORABLE",
      `${item.name} holds the values that "${before.name}" had before revision ${revision}. ${way}`,
    );
  }
  const declared = item.kind === "never released" ? undefined : await lastDeclared(db, item);
  if (!declared) {
    throw new SelvageError("NOT_RESTORABLE", `No revision has ever served ${item.name}.`);
  }
  const { app, revision, type, field } = declared;
  const holder = [item.record.name, ...item.path.slice(0, -1)].join(".");
  const notes = [
    `As in revision ${revision} of ${app}. Add it to ${field ? `the fields of ${holder}` : `the namespace ${type.namespace}`}, and deploy.`,
    field?.required && "It was required. Rows written since lack it, so it comes back optional.",
    (field ? hasScripts(field) : type.fields.some(hasScripts)) &&
      "Its hooks and validators are not shown: take them from your version control.",
    !field && "Give it permissions again: without them, nobody can use it.",
  ];
  const optional = field && { ...field, required: false };
  const [printField, printType] = cue ? [cueField, cueType] : [typeScriptField, typeScriptType];
  const text = optional ? printField(optional, type) : printType(type);
  return [...notes.flatMap((note) => (note ? `// ${note}` : [])), text].join("\n");
}
