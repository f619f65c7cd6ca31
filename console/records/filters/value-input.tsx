// The inputs for a filter's values.
import { Plus, X } from "lucide-react";
import { type ReactElement, useState } from "react";
import type { Field } from "../../../runtime/console/contract/app.js";
import { localOf } from "../../forms/local-time.js";
import { RelationPicker } from "../../relations/relation-picker.js";
import { IconButton } from "../../ui/icon-button.js";
import { isNumeric } from "../columns.js";
import type { Filter } from "./filter.js";
import { arityOf, takesWholeValues } from "./operators.js";

interface OneProps {
  field: Field;
  label: string;
  value: string;
  onChange: (value: string) => void;
}

export function choicesOf({ type, values }: Field): string[] | undefined {
  return type === "boolean" ? ["true", "false"] : values?.map(({ value }) => value);
}

function localText(moment: string): string {
  // An address may spell it with any offset.
  return moment && localOf(new Date(moment).toISOString());
}

/** Typed in the viewer's time zone. What is typed is kept apart, since a half-typed year is a date too. */
function MomentInput({ label, value, onChange }: OneProps): ReactElement {
  const [typed, setTyped] = useState({ value, text: localText(value) });
  return (
    <input
      className="input"
      type="datetime-local"
      step={1}
      max="9999-12-31T23:59"
      aria-label={label}
      value={typed.value === value ? typed.text : localText(value)}
      onChange={({ target: { value: text } }) => {
        const moment = text && new Date(text).toISOString();
        setTyped({ value: moment, text });
        onChange(moment);
      }}
    />
  );
}

function OneValue(props: OneProps): ReactElement {
  const { field, label, value, onChange } = props;
  if (field.type === "datetime") return <MomentInput {...props} />;
  const common = {
    className: "input",
    "aria-label": label,
    value,
    onChange: ({ target }: { target: { value: string } }) => onChange(target.value),
  };
  const choices = choicesOf(field);
  if (choices) {
    return (
      <select {...common}>
        {choices.map((choice) => (
          <option key={choice}>{choice}</option>
        ))}
      </select>
    );
  }
  if (field.type === "date" || field.type === "time")
    return <input type={field.type} {...common} />;
  const inputMode = isNumeric(field) ? "decimal" : undefined;
  return <input {...common} inputMode={inputMode} placeholder={label} spellCheck={false} />;
}

interface ValuesProps {
  filter: Filter;
  onChange: (values: string[]) => void;
}

function ManyValues({ filter: { subject, values }, onChange }: ValuesProps): ReactElement {
  const choices = choicesOf(subject.field);
  if (choices) {
    const toggle = (choice: string): void =>
      onChange(choices.filter((one) => values.includes(one) !== (one === choice)));
    return (
      <div className="records-checks" role="group" aria-label="Values">
        {choices.map((choice) => (
          <label key={choice}>
            <input
              type="checkbox"
              checked={values.includes(choice)}
              onChange={() => toggle(choice)}
            />
            {choice}
          </label>
        ))}
      </div>
    );
  }
  return (
    <>
      {values.map((value, at) => (
        <div key={at} className="records-value">
          <OneValue
            field={subject.field}
            label={`Value ${at + 1}`}
            value={value}
            onChange={(text) => onChange(values.with(at, text))}
          />
          <IconButton
            label={`Remove value ${at + 1}`}
            icon={X}
            disabled={values.length === 1}
            onClick={() => onChange(values.toSpliced(at, 1))}
          />
        </div>
      ))}
      <button type="button" className="button quiet" onClick={() => onChange([...values, ""])}>
        <Plus /> Add a value
      </button>
    </>
  );
}

export function ValueInputs({ filter, onChange }: ValuesProps): ReactElement {
  const { subject, operator, values } = filter;
  const arity = arityOf(operator);
  if (subject.reference && takesWholeValues(operator)) {
    const picker = { ...subject.reference, "aria-label": "Value" };
    return arity === "many" ? (
      <RelationPicker {...picker} multiple value={values} onChange={onChange} />
    ) : (
      <RelationPicker
        {...picker}
        value={values[0] ?? null}
        onChange={(key) => onChange(key === null ? [] : [key])}
      />
    );
  }
  if (arity === "many") return <ManyValues filter={filter} onChange={onChange} />;
  return (
    <>
      {values.map((value, at) => (
        <OneValue
          key={at}
          field={subject.field}
          label={arity === "one" ? "Value" : at === 0 ? "From" : "To"}
          value={value}
          onChange={(text) => onChange(values.with(at, text))}
        />
      ))}
    </>
  );
}
