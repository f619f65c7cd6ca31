import type { ReactElement } from "react";
import type { Field, Validator } from "../../runtime/console/contract/app.js";
import { ScriptSource } from "../graph/script.js";
import { typeText } from "./field-text.js";

function marksOf({ required, unique, index, vector, serial, scale, deprecated }: Field): string[] {
  const marks = [
    required && "required",
    unique ? "unique" : index && "indexed",
    vector && "searchable",
    serial && ["serial", serial.format, "from", serial.start].join(" "),
    scale !== undefined && `scale ${scale}`,
    deprecated !== undefined && "deprecated",
  ];
  return marks.filter((mark) => typeof mark === "string");
}

function validatorText({ script, action, message }: Validator): string {
  // The author's TypeScript function passes on true, where an expression fires on true.
  const when = "bundle" in script ? "unless this returns true" : "if this is true";
  if (action !== "deny") return `Accepts the value without further checks ${when}`;
  return message === undefined ? `Refuses ${when}` : `Refuses with “${message}” ${when}`;
}

export function FieldItem({ field }: { field: Field }): ReactElement {
  const { name, description, deprecated, values, hooks, validate = [] } = field;
  const scripts = [
    ...(hooks?.create ? [{ title: "Set on create by", script: hooks.create }] : []),
    ...(hooks?.update ? [{ title: "Set on update by", script: hooks.update }] : []),
    ...validate.map((one) => ({ title: validatorText(one), script: one.script })),
  ];
  return (
    <li>
      <div className="schema-line">
        <strong>{name}</strong> <span className="muted">{typeText(field)}</span>
        {marksOf(field).map((mark) => (
          <span key={mark} className="badge">
            {mark}
          </span>
        ))}
      </div>
      {description && <p className="muted">{description}</p>}
      {deprecated && <p className="muted">Deprecated: {deprecated}</p>}
      {values && <code className="muted">{values.map(({ value }) => value).join(" · ")}</code>}
      {scripts.map(({ title, script }, at) => (
        <div key={at} className="schema-script">
          <p>{title}</p>
          <ScriptSource script={script} />
        </div>
      ))}
    </li>
  );
}
