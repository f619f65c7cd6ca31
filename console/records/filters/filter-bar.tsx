// A chip for each filter, which opens its form, and the button that adds one.
import { ListFilter, X } from "lucide-react";
import { type ReactElement, type ReactNode, useRef } from "react";
import type { Reference } from "../../relations/references.js";
import { useChosen } from "../../relations/use-choices.js";
import { Moment } from "../../ui/format.js";
import { IconButton } from "../../ui/icon-button.js";
import { Flyout } from "../flyout.js";
import type { View, ViewChange } from "../view.js";
import type { Filter } from "./filter.js";
import { draftOf, FilterForm } from "./filter-form.js";
import { takesWholeValues, wordsOf } from "./operators.js";
import type { Subject } from "./subjects.js";

function Labels({ reference, keys }: { reference: Reference; keys: string[] }): ReactNode {
  return useChosen(reference, keys)
    .map(({ label }) => label)
    .join(", ");
}

function Operands({ filter: { subject, operator, values } }: { filter: Filter }): ReactNode {
  if (subject.reference && takesWholeValues(operator)) {
    return <Labels reference={subject.reference} keys={values} />;
  }
  return values.map((value, at) => (
    <span key={at}>
      {at > 0 && (operator === "between" ? " and " : ", ")}
      {subject.field.type === "datetime" ? <Moment at={value} /> : value || '""'}
    </span>
  ));
}

interface FilterBarProps {
  subjects: Subject[];
  view: View;
  onChange: (change: ViewChange) => void;
}

export function FilterBar({ subjects, view, onChange }: FilterBarProps): ReactElement {
  const { filters, any } = view;
  const adder = useRef<HTMLButtonElement>(null);
  const form = (at: number, initial: Filter, close: () => void): ReactElement => (
    <FilterForm
      subjects={subjects}
      initial={initial}
      onApply={(filter) => {
        close();
        onChange({ filters: filters.toSpliced(at, 1, filter) });
      }}
    />
  );
  const remove = (at: number): void => {
    adder.current?.focus();
    onChange({ filters: filters.toSpliced(at, 1) });
  };
  return (
    <div className="row records-filters" role="group" aria-label="Filters">
      <Flyout
        title="Add a filter"
        buttonRef={adder}
        face={
          <>
            <ListFilter /> Filter
          </>
        }
      >
        {(close) => subjects[0] && form(filters.length, draftOf(subjects[0]), close)}
      </Flyout>
      {filters.length > 1 && (
        <select
          className="input"
          aria-label="Filters that must hold"
          value={any ? "any" : "all"}
          onChange={({ target }) => onChange({ any: target.value === "any" })}
        >
          <option value="all">All of</option>
          <option value="any">Any of</option>
        </select>
      )}
      {filters.map((filter, at) => (
        <span key={at} className="records-chip">
          <Flyout
            title="Change the filter"
            face={
              <span>
                <b>{filter.subject.label}</b> {wordsOf(filter.operator, filter.subject)}{" "}
                <b>
                  <Operands filter={filter} />
                </b>
              </span>
            }
          >
            {(close) => form(at, filter, close)}
          </Flyout>
          <IconButton
            label={`Remove the filter on ${filter.subject.label}`}
            icon={X}
            onClick={() => remove(at)}
          />
        </span>
      ))}
    </div>
  );
}
