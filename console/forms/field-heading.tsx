import type { ReactElement } from "react";
import type { Field } from "../../runtime/console/contract/app.js";
import type { Reference } from "../relations/references.js";
import { type Draft, emptyOf, mustBeGiven } from "./drafts.js";
import { controlId, useEditing } from "./editing.js";

function kindOf({ type, array, scale, serial, unique }: Field, reference?: Reference): string {
  const name = reference?.target.name ?? (type === "nested" ? "object" : type);
  const kind = `${serial ? "serial" : name}${scale === undefined ? "" : `(${scale})`}`;
  return `${kind}${array ? "[]" : ""}${unique ? ", unique" : ""}`;
}

interface FieldHeadingProps {
  field: Field;
  reference?: Reference;
  /** That of the one control which it labels, if it does. */
  path?: string;
}

export function FieldHeading({ field, reference, path }: FieldHeadingProps): ReactElement {
  const Name = path ? "label" : "span";
  return (
    <div className="form-heading">
      <Name
        className="form-name"
        htmlFor={path && controlId(path)}
        data-required={mustBeGiven(field) || undefined}
      >
        {field.name}
      </Name>
      <span className="form-kind">{kindOf(field, reference)}</span>
    </div>
  );
}

interface NullToggleProps {
  field: Field;
  path: string;
  value: Draft;
}

/** For text, lists and objects, which can be empty without being null. */
export function NullToggle({ field, path, value }: NullToggleProps): ReactElement | null {
  const { edit } = useEditing();
  const empty = emptyOf(field);
  if (empty === null || field.required || field.serial) return null;
  return (
    <button
      type="button"
      className="form-null"
      aria-label={`${field.name} is null`}
      aria-pressed={value === null}
      title={value === null ? "Make it empty, not null" : "Set to null"}
      onClick={() => edit(path, value === null ? empty : null)}
    >
      NULL
    </button>
  );
}
