// Which columns are shown. The browser remembers it for each type.
import { Columns3 } from "lucide-react";
import { type ReactElement, useMemo } from "react";
import type { TypeView } from "../../runtime/console/contract/app.js";
import { useApp } from "../api/app.js";
import { stored, useStored } from "../api/stored.js";
import { type Column, columnsOf, CREATED } from "./columns.js";
import { Flyout } from "./flyout.js";

export interface ColumnChoice {
  all: Column[];
  shown: Column[];
  toggle: (column: Column) => void;
  reset: () => void;
}

export function useColumns(type: TypeView): ColumnChoice {
  const app = useApp();
  // It names the columns that differ from the usual, so that a new field is shown.
  const memory = useMemo(() => stored(`columns.${app.name}/${type.key}`), [app.name, type.key]);
  const toggled = useStored(memory)?.split(" ") ?? [];
  const all = useMemo(() => columnsOf(app, type), [app, type]);
  const hasOwnTimestamp = type.fields.some(({ name }) => name === "createdAt");
  const isUsual = ({ kind, name }: Column): boolean =>
    kind !== "system" || (name === CREATED && !hasOwnTimestamp);
  return {
    all,
    shown: all.filter((column) => isUsual(column) !== toggled.includes(column.name)),
    toggle: ({ name }) => {
      const others = toggled.filter((one) => one !== name);
      memory.set((toggled.includes(name) ? others : [...others, name]).join(" "));
    },
    reset: () => memory.set(null),
  };
}

export function ColumnsButton({ all, shown, toggle, reset }: ColumnChoice): ReactElement {
  const hidden = all.filter((column) => column.kind !== "system" && !shown.includes(column)).length;
  const face = (
    <>
      <Columns3 /> Columns {hidden > 0 && <span className="badge">{hidden} hidden</span>}
    </>
  );
  return (
    <Flyout title="Columns" align="end" face={face}>
      {() => (
        <div className="stack tight">
          <div className="records-checks">
            {all.map((column) => (
              <label key={column.name}>
                <input
                  type="checkbox"
                  checked={shown.includes(column)}
                  onChange={() => toggle(column)}
                />
                {column.name}
              </label>
            ))}
          </div>
          <button type="button" className="button" onClick={reset}>
            Reset
          </button>
        </div>
      )}
    </Flyout>
  );
}
