// Ctrl-K: any type or page, by part of its name.
import { Autocomplete } from "@base-ui/react/autocomplete";
import { Dialog } from "@base-ui/react/dialog";
import { type LucideIcon, Search, Table2 } from "lucide-react";
import { type ReactElement, useState } from "react";
import { useLocation } from "wouter";
import { recordsPath, storedTypes, useApp } from "../api/app.js";
import { useShortcut } from "../ui/shortcut.js";
import { SECTIONS } from "./sections.js";

interface Place {
  label: string;
  path: string;
  Icon: LucideIcon;
  namespace?: string;
}

function isShortcut({ ctrlKey, metaKey, key }: KeyboardEvent): boolean {
  if (!(ctrlKey || metaKey) || key.toLowerCase() !== "k") return false;
  // Leaving from under an open form would lose what is in it.
  return !document.querySelector('[role="dialog"], [role="alertdialog"]');
}

export function GoTo(): ReactElement {
  const [open, setOpen] = useState(false);
  const [, navigate] = useLocation();
  const tables = storedTypes(useApp()).map((type) => ({
    label: type.name,
    path: recordsPath(type),
    Icon: Table2,
    namespace: type.namespace,
  }));
  const places: Place[] = [...SECTIONS, ...tables];

  useShortcut(isShortcut, () => setOpen(true));

  const go = ({ path }: Place): void => {
    setOpen(false);
    navigate(path);
  };
  return (
    <Dialog.Root open={open} onOpenChange={setOpen}>
      <Dialog.Trigger className="button go-to" aria-keyshortcuts="Control+K Meta+K">
        <Search /> Go to… <kbd>{navigator.userAgent.includes("Mac") ? "⌘K" : "Ctrl K"}</kbd>
      </Dialog.Trigger>
      <Dialog.Portal>
        <Dialog.Backdrop className="backdrop" />
        <Dialog.Popup className="dialog go-to-popup" aria-label="Go to">
          <Autocomplete.Root
            open
            inline
            items={places}
            itemToStringValue={(place: Place) => place.label}
            autoHighlight="always"
            keepHighlight
          >
            <Autocomplete.Input aria-label="A type or a page" placeholder="A type or a page" />
            <Autocomplete.Empty className="muted">Nothing has that name.</Autocomplete.Empty>
            <Autocomplete.List aria-label="Types and pages">
              {(place: Place) => (
                <Autocomplete.Item
                  key={place.path}
                  value={place}
                  className="option"
                  onClick={() => go(place)}
                >
                  <place.Icon /> {place.label} <span className="muted">{place.namespace}</span>
                </Autocomplete.Item>
              )}
            </Autocomplete.List>
          </Autocomplete.Root>
        </Dialog.Popup>
      </Dialog.Portal>
    </Dialog.Root>
  );
}
