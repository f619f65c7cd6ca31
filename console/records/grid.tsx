// The table. One heading and one row are in the tab order, and the arrow keys go to the others.
import { type KeyboardEvent, type MouseEvent, type ReactElement, useRef, useState } from "react";
import { useLocation } from "wouter";
import type { TypeView } from "../../runtime/console/contract/app.js";
import { labelOf } from "../relations/labels.js";
import { Cell, IdLink } from "./cell.js";
import type { Column } from "./columns.js";
import { alignmentOf, Heading } from "./heading.js";
import { type StoredRow, useLabels } from "./use-records.js";
import type { View, ViewChange } from "./view.js";

const LEAP = 10;

interface GridProps {
  type: TypeView;
  columns: Column[];
  rows: StoredRow[];
  view: View;
  /** The rows are those of an earlier view. */
  stale: boolean;
  selected: ReadonlySet<string>;
  pathOf: (id: string) => string;
  onChange: (change: ViewChange) => void;
  onSelect: (ids: Set<string>) => void;
  onDelete: () => void;
}

function rowAfterKey(key: string, at: number, count: number): number | undefined {
  const steps: Record<string, number> = {
    ArrowDown: 1,
    ArrowUp: -1,
    PageDown: LEAP,
    PageUp: -LEAP,
    End: count,
    Home: -count,
  };
  const step = steps[key];
  return step === undefined ? undefined : Math.max(0, Math.min(count - 1, at + step));
}

function onHeadingKey(event: KeyboardEvent<HTMLElement>): void {
  const { key, target, currentTarget, altKey, metaKey } = event;
  const controls = [...currentTarget.querySelectorAll<HTMLElement>("input, button")];
  const at = controls.indexOf(target as HTMLElement);
  const places: Record<string, HTMLElement | null | undefined> = {
    ArrowLeft: controls[at - 1],
    ArrowRight: controls[at + 1],
    Home: controls[0],
    End: controls.at(-1),
    ArrowDown: currentTarget.nextElementSibling?.querySelector("tr"),
  };
  // With these keys held, an arrow goes through the browser's history.
  const to = altKey || metaKey ? undefined : places[key];
  if (!to) return;
  to.focus();
  event.preventDefault();
}

export function Grid(props: GridProps): ReactElement {
  const { type, columns, rows, view, stale, selected, pathOf, onChange, onSelect, onDelete } =
    props;
  const [, navigate] = useLocation();
  const labels = useLabels(columns, rows);
  const [activeId, setActiveId] = useState<string>();
  const lastToggled = useRef<string>();
  const active = rows.find(({ id }) => id === activeId) ?? rows[0];
  const chosen = rows.filter(({ id }) => selected.has(id)).length;

  /** With `range`, the rows back to the one that was last toggled follow suit. */
  const toggle = (row: StoredRow, range: boolean): void => {
    const at = rows.indexOf(row);
    const anchor = range ? rows.findIndex(({ id }) => id === lastToggled.current) : -1;
    const span = anchor < 0 ? [row] : rows.slice(Math.min(at, anchor), Math.max(at, anchor) + 1);
    const ids = new Set(selected);
    for (const { id } of span) ids[selected.has(row.id) ? "delete" : "add"](id);
    lastToggled.current = row.id;
    onSelect(ids);
  };

  const onKey = (event: KeyboardEvent<HTMLElement>, row: StoredRow): void => {
    const { key, target, currentTarget, altKey, shiftKey } = event;
    const to = altKey ? undefined : rowAfterKey(key, rows.indexOf(row), rows.length);
    if (to !== undefined) (currentTarget.parentElement?.children[to] as HTMLElement).focus();
    else if (key === "Enter" && !(target instanceof HTMLAnchorElement)) navigate(pathOf(row.id));
    else if (key === " " && target === currentTarget) toggle(row, shiftKey);
    else return;
    event.preventDefault();
  };

  const onClick = ({ target }: MouseEvent, row: StoredRow): void => {
    // A drag across a cell is for copying its text.
    if ((target as Element).closest("a, label") || getSelection()?.type === "Range") return;
    navigate(pathOf(row.id));
  };

  return (
    <table
      className="table records-grid"
      role="grid"
      aria-label={`${type.name} records`}
      aria-multiselectable
      aria-busy={stale}
      onKeyDown={({ key }) => {
        if (key === "Delete" || key === "Backspace") onDelete();
      }}
    >
      <thead onKeyDown={onHeadingKey}>
        <tr>
          <th scope="col" className="records-select">
            <label>
              <span className="visually-hidden">Select all on this page</span>
              <input
                type="checkbox"
                ref={(box) => {
                  if (box) box.indeterminate = chosen > 0 && chosen < rows.length;
                }}
                aria-disabled={rows.length === 0}
                checked={chosen > 0 && chosen === rows.length}
                onChange={() => onSelect(new Set(chosen > 0 ? [] : rows.map(({ id }) => id)))}
              />
            </label>
          </th>
          {columns.map((column) => (
            <Heading
              key={column.name}
              type={type}
              column={column}
              view={view}
              onChange={onChange}
            />
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => {
          const tabIndex = row === active ? 0 : -1;
          return (
            <tr
              key={row.id}
              tabIndex={tabIndex}
              aria-selected={selected.has(row.id)}
              onFocus={() => setActiveId(row.id)}
              onKeyDown={(event) => onKey(event, row)}
              onClick={(event) => onClick(event, row)}
            >
              <td className="records-select">
                <label>
                  <input
                    type="checkbox"
                    tabIndex={-1}
                    aria-label={`Select ${labelOf(type, row)}`}
                    checked={selected.has(row.id)}
                    onChange={({ nativeEvent }) =>
                      toggle(row, (nativeEvent as PointerEvent).shiftKey)
                    }
                  />
                </label>
              </td>
              {columns.map((column) => (
                <td key={column.name} className={alignmentOf(column)}>
                  {column.name === "id" ? (
                    <IdLink id={row.id} href={pathOf(row.id)} />
                  ) : (
                    <div className={column.reference ? "records-cell related" : "records-cell"}>
                      <Cell
                        column={column}
                        value={Object.hasOwn(row, column.name) ? row[column.name] : undefined}
                        labels={labels.get(column.name)}
                        tabIndex={tabIndex}
                      />
                    </div>
                  )}
                </td>
              ))}
            </tr>
          );
        })}
      </tbody>
    </table>
  );
}
