import type { AriaAttributes, ReactElement } from "react";
import type { EnumValue, Field } from "../../runtime/console/contract/app.js";
import { editedTo, localOf, TIME_ZONE } from "./local-time.js";

export type ControlAttributes = AriaAttributes & { id: string };

interface ScalarControlProps {
  field: Field;
  value: string | null;
  attributes: ControlAttributes;
  onChange: (value: string | null) => void;
}

const BOOLEANS: EnumValue[] = [{ value: "true" }, { value: "false" }];
const MOST_ROWS = 14;

function nullText({ required }: Field): string {
  return required ? "" : "NULL";
}

function TextControl({ field, value, attributes, onChange }: ScalarControlProps): ReactElement {
  // The browser's control knows only "\n".
  const shown = value?.replace(/\r\n?/g, "\n") ?? "";
  const ending = value?.includes("\r\n") && !/(?<!\r)\n/.test(value) ? "\r\n" : "\n";
  return (
    <textarea
      {...attributes}
      className="input"
      rows={Math.min(shown.split("\n").length, MOST_ROWS)}
      placeholder={value === null ? nullText(field) : "Empty text"}
      value={shown}
      onChange={({ target }) => onChange(target.value.replaceAll("\n", ending))}
    />
  );
}

function ChoiceControl({ field, value, attributes, onChange }: ScalarControlProps): ReactElement {
  const choices = field.values ?? BOOLEANS;
  const unknown = value !== null && !choices.some((choice) => choice.value === value);
  return (
    <select
      {...attributes}
      className={value === null ? "input muted" : "input"}
      value={value ?? ""}
      onChange={({ target }) => onChange(target.value || null)}
    >
      <option value="">{nullText(field) || "Choose…"}</option>
      {unknown && <option value={value}>{value}</option>}
      {choices.map(({ value: name, description }) => (
        <option key={name} value={name}>
          {description && description !== name ? `${name} (${description})` : name}
        </option>
      ))}
    </select>
  );
}

const CLOCKS = {
  date: { type: "date", max: "9999-12-31" },
  time: { type: "time" },
  datetime: { type: "datetime-local", max: "9999-12-31T23:59:59", step: 1 },
};

/** For every type but text, an empty control means null. */
export function ScalarControl(props: ScalarControlProps): ReactElement {
  const { field, value, attributes, onChange } = props;
  const { type } = field;
  if (field.serial) {
    const placeholder = "Numbered when it is created";
    return (
      <input
        {...attributes}
        className="input"
        readOnly
        value={value ?? ""}
        placeholder={placeholder}
      />
    );
  }
  if (type === "string") return <TextControl {...props} />;
  if (type === "enum" || type === "boolean") return <ChoiceControl {...props} />;
  const clock =
    type === "date" || type === "time" || type === "datetime" ? CLOCKS[type] : undefined;
  return (
    <>
      <input
        {...attributes}
        {...clock}
        className={`input${type === "uuid" ? " mono" : ""}${value === null && clock ? " muted" : ""}`}
        autoComplete="off"
        spellCheck={false}
        placeholder={nullText(field)}
        value={type === "datetime" ? localOf(value ?? "") : (value ?? "")}
        onChange={({ target: { value: text } }) =>
          onChange((type === "datetime" ? editedTo(text, value) : text) || null)
        }
      />
      {type === "datetime" && <span className="form-zone">{TIME_ZONE}</span>}
    </>
  );
}
