import "./relations.css";
import { Combobox } from "@base-ui/react/combobox";
import { ChevronsUpDown, X } from "lucide-react";
import { type AriaAttributes, type ReactElement, useMemo, useRef, useState } from "react";
import type { TypeView } from "../../runtime/console/contract/app.js";
import { ChoiceList } from "./choice-list.js";
import { type Choice, UUID } from "./search.js";
import { useChosen, useSearch } from "./use-choices.js";

/** How close to the last choice the keyboard comes before more are loaded. */
const NEAR_END = 5;

/** Values are those of the target's `keyField`, as text. */
type Selection =
  | { multiple?: false; value: string | null; onChange: (key: string | null) => void }
  | { multiple: true; value: string[]; onChange: (keys: string[]) => void };

/**
 * `id` and the ARIA attributes go to the input. Give it an `aria-label`: while the list is open,
 * the library hides all else from screen readers, a `<label>` too.
 */
export type RelationPickerProps = Selection &
  AriaAttributes & {
    target: TypeView;
    /** `id` when absent. */
    keyField?: string;
    id?: string;
    placeholder?: string;
    autoFocus?: boolean;
  };

export function RelationPicker(props: RelationPickerProps): ReactElement {
  const { target, keyField = "id", multiple, value, onChange, placeholder, ...input } = props;
  const reference = { target, keyField };
  const [open, setOpen] = useState(false);
  const [typed, setTyped] = useState<string>();
  const [picked, setPicked] = useState<Choice[]>([]);
  const highlighted = useRef<Choice>();
  const text = typed?.trim() ?? "";
  const search = useSearch(reference, text, open);
  const chosen = useChosen(reference, value === null ? [] : [value].flat(), picked);

  // A user may refer to a record that they cannot read.
  const unseen = keyField === "id" && UUID.test(text) && !search.searching;
  const choices = useMemo(() => {
    const key = text.toLowerCase();
    return unseen && search.choices.length === 0 ? [{ key, label: key }] : search.choices;
  }, [unseen, text, search.choices]);

  const choose = (next: Choice | Choice[] | null): void => {
    const all = next === null ? [] : [next].flat();
    setPicked(all);
    if (multiple) onChange(all.map(({ key }) => key));
    else onChange(all[0]?.key ?? null);
  };

  const onKeyDown: Combobox.Input.Props["onKeyDown"] = (event) => {
    // The library's Escape would empty a closed picker, where it should close what is around it.
    if (event.key === "Escape" && !open) event.preventBaseUIHandler();
    if (event.key !== "Enter" || !open) return;
    const fresh = choices.some(({ key }) => key === highlighted.current?.key) && !search.searching;
    if (search.error && !unseen) search.retry();
    else if (fresh) return;
    event.preventDefault();
    event.preventBaseUIHandler();
  };

  const hint = chosen.length > 0 ? undefined : (placeholder ?? `Search ${target.name}`);
  // Typing starts a new search, where it would otherwise add to the chosen record's label.
  const selectLabel: Combobox.Input.Props["onFocus"] = ({ currentTarget }) => {
    if (typed === undefined) currentTarget.select();
  };
  const field = (
    <Combobox.Input {...input} placeholder={hint} onFocus={selectLabel} onKeyDown={onKeyDown} />
  );
  return (
    <Combobox.Root<Choice, boolean>
      items={choices}
      filter={null}
      multiple={multiple}
      autoHighlight
      loopFocus={false}
      value={multiple ? chosen : (chosen[0] ?? null)}
      onValueChange={choose}
      isItemEqualToValue={(one, other) => one.key === other.key}
      itemToStringValue={({ key }) => key}
      open={open}
      onOpenChange={(opens) => {
        setOpen(opens);
        if (!opens) setTyped(undefined);
      }}
      inputValue={typed ?? (multiple ? "" : (chosen[0]?.label ?? ""))}
      onInputValueChange={(next, { reason }) => {
        if (reason === "input-change") setTyped(next);
        else if (reason !== "none") setTyped(undefined);
      }}
      onItemHighlighted={(choice, { index }) => {
        highlighted.current = choice;
        if (index >= choices.length - NEAR_END) search.loadMore();
      }}
    >
      <Combobox.InputGroup className="input picker">
        {multiple ? (
          <Combobox.Chips className="picker-chips">
            {chosen.map(({ key, label }, index) => (
              <Combobox.Chip key={`${index} ${key}`} className="picker-chip">
                <span className="picker-text">{label}</span>
                <Combobox.ChipRemove aria-label={`Remove ${label}`}>
                  <X />
                </Combobox.ChipRemove>
              </Combobox.Chip>
            ))}
            {field}
          </Combobox.Chips>
        ) : (
          field
        )}
        {!multiple && (
          <Combobox.Clear aria-label="Clear">
            <X />
          </Combobox.Clear>
        )}
        <Combobox.Trigger aria-label="Show choices">
          <ChevronsUpDown />
        </Combobox.Trigger>
      </Combobox.InputGroup>
      <ChoiceList typeName={target.name} search={search} filtered={text !== ""} />
    </Combobox.Root>
  );
}
