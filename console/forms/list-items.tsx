import { ArrowDown, ArrowUp, Plus, Trash2 } from "lucide-react";
import { type ReactElement, type ReactNode, useRef } from "react";
import { flushSync } from "react-dom";
import { IconButton } from "../ui/icon-button.js";
import type { Draft } from "./drafts.js";
import { focusWithin } from "./editing.js";

interface ListItemsProps {
  name: string;
  items: Draft[];
  /** What a new item starts as. */
  fresh: Draft;
  onChange: (items: Draft[]) => void;
  children: (item: Draft, index: number, buttons: ReactElement) => ReactNode;
}

/** A list's rows, with buttons that add, move and remove them. The focus follows. */
export function ListItems({
  name,
  items,
  fresh,
  onChange,
  children,
}: ListItemsProps): ReactElement {
  const rows = useRef<HTMLOListElement>(null);
  const adder = useRef<HTMLButtonElement>(null);
  const change = (next: Draft[]): void => flushSync(() => onChange(next));

  const move = (from: number, by: -1 | 1): void => {
    const to = from + by;
    if (to < 0 || to >= items.length) return;
    change(items.toSpliced(from, 1).toSpliced(to, 0, items[from] ?? null));
    rows.current?.children[to]?.querySelector<HTMLElement>(`[data-move="${by}"]`)?.focus();
  };
  const remove = (index: number): void => {
    change(items.toSpliced(index, 1));
    if (index === items.length - 1) adder.current?.focus();
  };
  const add = (): void => {
    change([...items, fresh]);
    focusWithin(rows.current?.lastElementChild);
  };

  const buttonsOf = (index: number): ReactElement => (
    <div className="form-item-buttons">
      <IconButton
        label={`Move ${name} ${index + 1} up`}
        icon={ArrowUp}
        data-move={-1}
        aria-disabled={index === 0}
        onClick={() => move(index, -1)}
      />
      <IconButton
        label={`Move ${name} ${index + 1} down`}
        icon={ArrowDown}
        data-move={1}
        aria-disabled={index === items.length - 1}
        onClick={() => move(index, 1)}
      />
      <IconButton
        label={`Remove ${name} ${index + 1}`}
        icon={Trash2}
        onClick={() => remove(index)}
      />
    </div>
  );
  return (
    <>
      <ol ref={rows} className="form-items">
        {items.map((item, index) => (
          <li key={index}>{children(item, index, buttonsOf(index))}</li>
        ))}
      </ol>
      <button
        ref={adder}
        type="button"
        className="button form-add"
        aria-label={`Add to ${name}`}
        onClick={add}
      >
        <Plus /> Add
      </button>
    </>
  );
}
