import { Combobox } from "@base-ui/react/combobox";
import { Check, LoaderCircle } from "lucide-react";
import type { ReactElement, UIEvent } from "react";
import { counted } from "../ui/format.js";
import { ErrorNote } from "../ui/states.js";
import type { Choice } from "./search.js";
import type { Search } from "./use-choices.js";

const NEAR_END_PX = 80;

interface ChoiceListProps {
  typeName: string;
  search: Search;
  filtered: boolean;
}

function statusOf({ typeName, search, filtered }: ChoiceListProps): string {
  const { choices, searching, loadingMore, hasMore } = search;
  if (searching) return "Searching…";
  if (loadingMore) return "Loading more…";
  if (search.error) return "Press Enter to try again.";
  if (choices.length > 0) return `${counted(choices.length, "record")}${hasMore ? " so far" : ""}`;
  return filtered ? `No ${typeName} matches.` : `There is no ${typeName} that you can read.`;
}

/** A picker's popup. */
export function ChoiceList(props: ChoiceListProps): ReactElement {
  const { typeName, search } = props;
  const busy = search.searching || search.loadingMore;
  const onScroll = ({ currentTarget: list }: UIEvent): void => {
    if (list.scrollHeight - list.scrollTop - list.clientHeight < NEAR_END_PX) search.loadMore();
  };
  return (
    <Combobox.Portal>
      <Combobox.Positioner
        className="picker-positioner"
        role="region"
        aria-label="Choices"
        sideOffset={4}
        align="start"
      >
        <Combobox.Popup className="popup picker-popup">
          <Combobox.List
            className="picker-list"
            aria-label={`${typeName} records`}
            aria-busy={busy}
            onScroll={onScroll}
          >
            {(choice: Choice) => (
              <Combobox.Item key={choice.key} value={choice} className="option">
                <span className="picker-text">{choice.label}</span>
                {choice.id === undefined && <span className="muted">Use this id</span>}
                <Combobox.ItemIndicator className="picker-mark">
                  <Check />
                </Combobox.ItemIndicator>
              </Combobox.Item>
            )}
          </Combobox.List>
          {search.error && (
            // The focus stays in the input, since this button goes away once it is pressed.
            <div onMouseDown={(event) => event.preventDefault()}>
              <ErrorNote error={search.error} onRetry={search.retry} />
            </div>
          )}
          <Combobox.Status className="picker-status">
            {busy && <LoaderCircle className="spinner" />}
            {statusOf(props)}
          </Combobox.Status>
        </Combobox.Popup>
      </Combobox.Positioner>
    </Combobox.Portal>
  );
}
