// The labelled inputs of the two dialogs.
import { type ReactElement, type ReactNode, useId } from "react";
import type { Format } from "../../runtime/console/contract/transfer.js";

export type Choices<Value> = [value: Value, text: string][];

export const FORMATS: Choices<Format> = [
  ["csv", "CSV"],
  ["json", "JSON"],
  ["jsonl", "JSON Lines"],
];

interface ControlProps<Value> {
  label: string;
  /** The command line's name for it, which messages use. */
  flag?: string;
  /** A message asks for it. */
  wanted?: boolean;
  value: Value;
  onChange: (value: Value) => void;
}

function Labelled(
  props: Pick<ControlProps<unknown>, "label" | "flag"> & { children: (id: string) => ReactNode },
): ReactElement {
  const id = useId();
  return (
    <div className="transfer-control">
      <div>
        <label htmlFor={id}>{props.label}</label> {props.flag && <code>{props.flag}</code>}
      </div>
      {props.children(id)}
    </div>
  );
}

export function Choice<Value>(
  props: ControlProps<Value> & { choices: Choices<Value> },
): ReactElement {
  const { label, flag, wanted, choices, value, onChange } = props;
  return (
    <Labelled label={label} flag={flag}>
      {(id) => (
        <select
          id={id}
          className="input"
          aria-invalid={wanted}
          value={choices.findIndex(([one]) => one === value)}
          onChange={({ target }) => {
            const choice = choices[target.selectedIndex];
            if (choice) onChange(choice[0]);
          }}
        >
          {choices.map(([, text], at) => (
            <option key={at} value={at}>
              {text}
            </option>
          ))}
        </select>
      )}
    </Labelled>
  );
}

interface TextProps extends ControlProps<string> {
  placeholder: string;
  suggestions?: string[];
  /** It takes a value on each line. */
  lines?: boolean;
}

export function Text(props: TextProps): ReactElement {
  const { label, flag, wanted, placeholder, suggestions, lines, value, onChange } = props;
  const input = {
    className: "input",
    spellCheck: false,
    "aria-invalid": wanted,
    placeholder,
    value,
    onChange: ({ target }: { target: { value: string } }) => onChange(target.value),
  };
  return (
    <Labelled label={label} flag={flag}>
      {(id) =>
        lines ? (
          <textarea id={id} rows={2} {...input} />
        ) : (
          <>
            <input id={id} list={`${id}-list`} {...input} />
            <datalist id={`${id}-list`}>
              {suggestions?.map((text) => (
                <option key={text} value={text} />
              ))}
            </datalist>
          </>
        )
      }
    </Labelled>
  );
}

export function Check({ label, flag, value, onChange }: ControlProps<boolean>): ReactElement {
  return (
    <div className="transfer-check">
      <label>
        <input
          type="checkbox"
          checked={value}
          onChange={({ target }) => onChange(target.checked)}
        />
        {label}
      </label>
      {flag && <code>{flag}</code>}
    </div>
  );
}
