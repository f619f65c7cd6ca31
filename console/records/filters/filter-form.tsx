import { type FormEvent, type ReactElement, useState } from "react";
import { ErrorNote } from "../../ui/states.js";
import { faultOf, type Filter } from "./filter.js";
import { arityOf, type Operator, operatorsOf, takesWholeValues, wordsOf } from "./operators.js";
import type { Subject } from "./subjects.js";
import { choicesOf, ValueInputs } from "./value-input.js";

interface FilterFormProps {
  subjects: Subject[];
  initial: Filter;
  onApply: (filter: Filter) => void;
}

/** With as many values as the test takes, keeping those that are given. */
export function draftOf(subject: Subject, wanted?: Operator, given: string[] = []): Filter {
  const offered = operatorsOf(subject);
  const operator = offered.find((one) => one === wanted) ?? offered[0] ?? "eq";
  const choices = choicesOf(subject.field);
  const kept = given.filter(Boolean);
  const picked = subject.reference !== undefined && takesWholeValues(operator);
  const [first = choices?.[0] ?? "", second = ""] = kept;
  const values = {
    none: [],
    one: picked ? kept.slice(0, 1) : [first],
    two: [first, second],
    many: picked || choices || kept.length > 0 ? kept : [""],
  }[arityOf(operator)];
  return { subject, operator, values };
}

export function FilterForm({ subjects, initial, onApply }: FilterFormProps): ReactElement {
  const [draft, setDraft] = useState(initial);
  const [fault, setFault] = useState<string>();
  const { subject, operator, values } = draft;
  const change = (next: Filter): void => {
    setDraft(next);
    setFault(undefined);
  };
  const submit = (event: FormEvent): void => {
    event.preventDefault();
    const isText = subject.field.type === "string";
    const filter = { ...draft, values: isText ? values : values.map((text) => text.trim()) };
    const found = faultOf(filter);
    if (found) setFault(found);
    else onApply(filter);
  };
  return (
    <form className="stack tight" onSubmit={submit} noValidate>
      <select
        className="input"
        aria-label="Field"
        value={subject.path}
        onChange={({ target }) => change(draftOf(subjects[target.selectedIndex] ?? subject))}
      >
        {subjects.map(({ path, label }) => (
          <option key={path} value={path}>
            {label}
          </option>
        ))}
      </select>
      <select
        className="input"
        aria-label="Test"
        value={operator}
        onChange={({ target }) => change(draftOf(subject, target.value as Operator, values))}
      >
        {operatorsOf(subject).map((one) => (
          <option key={one} value={one}>
            {wordsOf(one, subject)}
          </option>
        ))}
      </select>
      <ValueInputs
        key={subject.path}
        filter={draft}
        onChange={(next) => change({ ...draft, values: next })}
      />
      {fault && <ErrorNote error={fault} />}
      <button className="button primary">Apply</button>
    </form>
  );
}
