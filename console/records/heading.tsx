// A column's heading, which sorts the table by it.
import { ArrowDown, ArrowUp } from "lucide-react";
import type { ReactElement } from "react";
import type { TypeView } from "../../runtime/console/contract/app.js";
import { type Column, CREATED, isNumeric, kindText, sortableFields } from "./columns.js";
import type { Sort, View, ViewChange } from "./view.js";

interface HeadingProps {
  type: TypeView;
  column: Column;
  view: View;
  onChange: (change: ViewChange) => void;
}

export function alignmentOf({ field, reference }: Column): string | undefined {
  return field && isNumeric(field) && !field.array && !reference ? "number" : undefined;
}

/** Ascending, then descending, then not at all. With `adds`, the other sorts stay. */
function turned(order: Sort[], field: string, adds: boolean): Sort[] {
  const kept = adds ? order : order.filter((sort) => sort.field === field);
  const at = kept.findIndex((sort) => sort.field === field);
  if (at < 0) return [...kept, { field, descending: false }];
  return kept[at]?.descending ? kept.toSpliced(at, 1) : kept.with(at, { field, descending: true });
}

export function Heading({ type, column, view, onChange }: HeadingProps): ReactElement {
  const { name, kind, description } = column;
  const { order, oldestFirst } = view;
  const isCreation = kind === "system" && name === CREATED;
  const sorts =
    isCreation && order.length === 0 ? [{ field: name, descending: !oldestFirst }] : order;
  const at = sorts.findIndex(({ field }) => field === name);
  const sort = sorts[at];
  const turn = (adds: boolean): void => {
    if (isCreation) onChange({ order: [], oldestFirst: sort?.descending ?? false });
    else onChange({ order: turned(order, name, adds) });
  };
  const face = (
    <>
      <b>{name}</b> <small>{kindText(column)}</small>
    </>
  );
  return (
    <th
      scope="col"
      className={alignmentOf(column)}
      title={description}
      aria-sort={sort && (sort.descending ? "descending" : "ascending")}
    >
      {isCreation || sortableFields(type).some((field) => field.name === name) ? (
        <button type="button" tabIndex={-1} onClick={({ shiftKey }) => turn(shiftKey)}>
          {face}
          {sort && (sort.descending ? <ArrowDown /> : <ArrowUp />)}
          {sort && sorts.length > 1 && <small>{at + 1}</small>}
        </button>
      ) : (
        <span>{face}</span>
      )}
    </th>
  );
}
