import { Autocomplete } from "@base-ui/react/autocomplete";
import { type ReactElement, useRef, useState } from "react";
import type { TypeView } from "../../runtime/console/contract/app.js";
import { useShortcut } from "../ui/shortcut.js";

const MOST_SHOWN = 50;

/** The closest names come first. */
function matching(types: TypeView[], text: string): TypeView[] {
  const wanted = text.trim().toLowerCase();
  const placeIn = ({ name }: TypeView): number => name.toLowerCase().indexOf(wanted);
  return types
    .filter((type) => placeIn(type) >= 0)
    .sort((one, other) => placeIn(one) - placeIn(other) || one.name.localeCompare(other.name))
    .slice(0, MOST_SHOWN);
}

function isShortcut({ key, target }: KeyboardEvent): boolean {
  return key === "/" && !(target as Element).closest("input, select, [role=dialog]");
}

interface TypeSearchProps {
  types: TypeView[];
  onChoose: (type: TypeView) => void;
}

export function TypeSearch({ types, onChoose }: TypeSearchProps): ReactElement {
  const [text, setText] = useState("");
  const input = useRef<HTMLInputElement>(null);
  useShortcut(isShortcut, () => input.current?.focus());

  return (
    <Autocomplete.Root
      items={matching(types, text)}
      filter={null}
      value={text}
      onValueChange={(value, { reason }) => setText(reason === "item-press" ? "" : value)}
      itemToStringValue={(type: TypeView) => type.name}
      autoHighlight="always"
    >
      <Autocomplete.Input
        ref={input}
        className="input"
        aria-label="Find a type"
        aria-keyshortcuts="/"
        placeholder="Find a type  /"
      />
      <Autocomplete.Portal>
        <Autocomplete.Positioner sideOffset={4} align="start">
          <Autocomplete.Popup className="popup schema-matches">
            <Autocomplete.Empty className="muted">No type has that name.</Autocomplete.Empty>
            <Autocomplete.List aria-label="Types">
              {(type: TypeView) => (
                <Autocomplete.Item
                  key={type.key}
                  value={type}
                  className="option"
                  onClick={() => onChoose(type)}
                >
                  {type.name}
                </Autocomplete.Item>
              )}
            </Autocomplete.List>
          </Autocomplete.Popup>
        </Autocomplete.Positioner>
      </Autocomplete.Portal>
    </Autocomplete.Root>
  );
}
